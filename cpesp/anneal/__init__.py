"""The compiled search that several questions share."""
