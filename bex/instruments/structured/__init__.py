"""The terms of structured bonds, warrants and swaps."""
