"""Users, their tokens and their logins."""
