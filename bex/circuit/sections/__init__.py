"""The tables of a rulebook that are large enough to stand apart, and the values of all."""
