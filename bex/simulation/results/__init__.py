"""The figures by which a finished run is judged."""
