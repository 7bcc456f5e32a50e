"""Cost tables on a graph, and the presolve that can be undone."""
