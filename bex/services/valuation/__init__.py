"""Market data, and the fair values and market states that follow from it."""
