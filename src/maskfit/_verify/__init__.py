"""Measures a filter against a mask, checks certificates, and alone gives a status. It imports no solver."""
