"""The intermediate form, and exact reductions of it that can be undone."""
