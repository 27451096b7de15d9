"""Figures, dates and charts as people see them."""
