"""What treasury watches. Nothing here changes the bank."""
