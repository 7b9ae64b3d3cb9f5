"""Degrees of freedom, temperatures and profiles."""
