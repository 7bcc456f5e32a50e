"""Frozen descriptions of inputs and results. Private: import from `cpesp`."""
