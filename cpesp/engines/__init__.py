"""Running solvers: worker processes, budgets and bound tightening."""
