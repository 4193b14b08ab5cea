"""Analyses of any System."""
