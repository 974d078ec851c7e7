"""Files of coefficients and saved designs."""
