"""Retiming a Netzgrafik."""
