"""The best ratio of two polynomials, which is the power response of an IIR filter."""
