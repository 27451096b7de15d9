"""Commands that change bonds, swaps, clients and holdings outside trading."""
