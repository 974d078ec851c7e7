"""Parametric equalisers: a few peaks and shelves. The fit is not convex, so it is never called optimal."""
