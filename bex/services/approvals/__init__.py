"""Changes that take two people: one proposes, and another approves or declines."""
