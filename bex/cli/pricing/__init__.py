"""Commands that value bonds from files, with no bank."""
