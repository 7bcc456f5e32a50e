"""Retiming: shifting the trips of a real timetable so that journeys get shorter."""
