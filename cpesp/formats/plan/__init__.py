"""Plans in TOML and CSV."""
