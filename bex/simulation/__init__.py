"""The use cases driven from a scenario on a simulated clock."""
