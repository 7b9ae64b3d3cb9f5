"""Stress and heat."""
