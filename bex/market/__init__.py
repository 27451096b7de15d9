"""Market series, curves and volatilities."""
