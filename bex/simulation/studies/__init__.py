"""Questions that take many runs: comparisons, tails and breaking points."""
