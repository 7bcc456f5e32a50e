"""TimPassLib's data sets."""
