"""The least-squares FIR equaliser."""
