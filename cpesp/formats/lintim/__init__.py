"""LinTim's data sets."""
