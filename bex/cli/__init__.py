"""The `bex` command."""
