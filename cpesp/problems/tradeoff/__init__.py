"""Vehicles against passengers' time."""
