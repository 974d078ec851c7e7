"""Measures taps over the whole plane, and checks the certificates there."""
