"""PESPlib's instances and solutions."""
