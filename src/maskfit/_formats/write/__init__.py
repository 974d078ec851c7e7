"""Writers of coefficients."""
