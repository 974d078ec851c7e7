"""Polynomials held by their values at nodes, and the kernels that evaluate them."""
