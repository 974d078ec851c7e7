"""Filters as digital logic: the search for few adders, the circuits, and their Verilog."""
