"""A timetable under random delays. Every kind of input becomes an `Operation` first."""
