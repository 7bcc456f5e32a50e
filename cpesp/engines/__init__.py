"""SAT, MaxSAT and CP-SAT behind budgets. They know no timetabling question."""
