"""FIR filters with a stated delay, a phase or limits in time."""
