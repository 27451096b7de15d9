"""What treasury watches, and its controls on the circuit and the rulebook."""
