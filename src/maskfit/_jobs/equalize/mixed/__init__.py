"""Equalisers that correct a measured phase too."""
