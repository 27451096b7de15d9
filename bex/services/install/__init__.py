"""Creating, opening, backing up and monitoring an installation."""
