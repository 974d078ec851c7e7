"""Solvers. They know polynomials and limits in rad/sample, not filters, hertz or decibels."""
