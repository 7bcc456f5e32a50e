"""A GTFS feed's schedule."""
