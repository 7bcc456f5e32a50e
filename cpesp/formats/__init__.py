"""One module for each file format, over one tolerant table reader."""
