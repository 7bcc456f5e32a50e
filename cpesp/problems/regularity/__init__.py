"""Even headways and requirements (Lückerath et al. 2018)."""
