"""A bond on the bank's list: the checks on its terms, and its entry."""
