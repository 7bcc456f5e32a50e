"""From the trips of one day to a periodic line plan."""
