"""The HTML report and its diagrams."""
