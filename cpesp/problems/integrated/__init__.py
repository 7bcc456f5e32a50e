"""What passengers and vehicles share: a search whose loads change with the timetable."""
