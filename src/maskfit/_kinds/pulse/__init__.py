"""Symmetric root-Nyquist pulses."""
