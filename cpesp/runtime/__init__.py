"""A run's clock, budgets and worker processes."""
