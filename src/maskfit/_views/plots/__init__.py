"""The panels of a plot. They are handed their figure, so Matplotlib is not loaded until something is drawn."""
