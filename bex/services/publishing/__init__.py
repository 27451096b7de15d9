"""What the public is told about one bond: its yields, its past, its costs and its documents."""
