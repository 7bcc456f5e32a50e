"""The fewest vehicles, or a cap on them (van Lieshout 2019)."""
