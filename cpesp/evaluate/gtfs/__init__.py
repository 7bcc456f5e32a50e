"""What riders and the operator get from a GTFS feed, with its times shifted or not."""
