"""TOML files, with each fault reported at its line."""
