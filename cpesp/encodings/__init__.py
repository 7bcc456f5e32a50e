"""From the intermediate form to clauses and CP-SAT models. Nothing here solves."""
