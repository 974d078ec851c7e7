"""Equalisers and rate changers. They pose masks for the kinds, and put the answers together."""
