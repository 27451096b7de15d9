"""The trading rules: rulebook, market state, quotes, orders, matching and amounts."""
