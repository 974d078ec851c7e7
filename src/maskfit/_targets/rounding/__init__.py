"""Fixed-point coefficients that still meet the mask."""
