"""Is there any timetable?"""
