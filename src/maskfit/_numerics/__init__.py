"""Polynomials, solvers, spectral factorisation and running filters: arrays in, and arrays out."""
