"""The market's state: normal, stress or crisis, and the readings behind it."""
