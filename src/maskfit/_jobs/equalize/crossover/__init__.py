"""Equalisers whose target stops a band: a crossover, times a correction in what it passes."""
