"""Readers of measurements and coefficients, and writers of coefficients."""
