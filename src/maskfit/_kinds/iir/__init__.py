"""IIR filters."""
