"""The best timetable in expectation, under random delays."""
