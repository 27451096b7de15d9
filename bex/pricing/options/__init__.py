"""Options on rates, for the bonds that trade and for structured products alike."""
