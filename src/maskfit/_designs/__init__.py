"""Turns a spec into a problem, and a solution into verified coefficients."""
