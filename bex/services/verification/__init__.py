"""`bex verify`: replays the journal, and holds every table and every price against it."""
