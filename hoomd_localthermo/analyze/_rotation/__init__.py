"""Tumbling and rotational diffusion."""
