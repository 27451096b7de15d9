"""Money, calendars, day counts, tenors, identifiers, errors and the clock."""
