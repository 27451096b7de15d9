"""An internal bond-trading circuit and its simulator."""
