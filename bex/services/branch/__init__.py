"""What branch staff see with a client across the desk."""
