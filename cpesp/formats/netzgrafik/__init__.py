"""The JSON of SBB's Netzgrafik editor."""
