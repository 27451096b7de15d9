"""Contract terms and their schedules."""
