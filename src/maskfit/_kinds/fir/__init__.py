"""FIR filters and arrays."""
