"""`bex simulate` and `bex compare`."""
