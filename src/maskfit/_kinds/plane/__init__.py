"""Zero-phase FIR filters in two dimensions."""
