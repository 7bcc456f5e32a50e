"""The least passengers' time (Polinder et al. 2022, Correia Duarte et al. 2023)."""
