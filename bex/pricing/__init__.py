"""Values bonds from their terms and a market, and lists the flows behind each value."""
