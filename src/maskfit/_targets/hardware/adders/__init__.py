"""Integer coefficients whose products take few adders, and the shifts and adds that make those products."""
