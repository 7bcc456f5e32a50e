"""The generic PESP forms, for SAT and CP-SAT."""
