"""From an ideal timetable to a feasible one (Polinder et al. 2022)."""
