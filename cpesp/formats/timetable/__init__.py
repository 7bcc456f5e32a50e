"""Timetables of each kind of instance."""
