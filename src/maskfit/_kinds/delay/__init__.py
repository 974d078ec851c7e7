"""FIR filters with a delay, a phase or limits in time, whose taps are the unknowns of a cone program."""
