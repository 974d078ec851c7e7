"""Uniform linear arrays. They are designed as FIR filters are, and shown over angle."""
