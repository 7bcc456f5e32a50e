"""The public functions. A command calls one of them or, where it keeps the clock itself, what is inside."""
