"""Runs filters on signals, block by block."""
