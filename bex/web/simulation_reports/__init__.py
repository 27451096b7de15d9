"""A simulation's results as people read them, in Italian or English."""
