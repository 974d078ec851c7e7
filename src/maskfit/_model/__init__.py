"""What the packages above speak of: a mask, a filter, its figures, a certificate and a result."""
