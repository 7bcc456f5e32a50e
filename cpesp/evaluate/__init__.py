"""Feasibility and every metric, straight from the definitions."""
