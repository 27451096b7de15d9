"""Instrument + market + method -> a valuation with its flows."""
