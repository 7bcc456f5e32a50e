"""Why there is no timetable, and the cheapest repair."""
