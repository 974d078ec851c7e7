"""Farrow filters: a delay by any fraction of a sample, with taps that are polynomials in that fraction."""
