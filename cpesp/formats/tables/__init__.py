"""The tolerant table reader under every format."""
