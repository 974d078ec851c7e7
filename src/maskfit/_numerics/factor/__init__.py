"""Spectral factorisation, a file a method."""
