"""The value of structured bonds, warrants and swaps."""
