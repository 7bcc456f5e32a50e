"""Several objectives in order of rank."""
