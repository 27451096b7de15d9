"""Market data files: their layouts, their series' names, and the screen for bad ticks."""
