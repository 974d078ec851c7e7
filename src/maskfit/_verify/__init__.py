"""Measures coefficients against a spec. Imports no solver."""
