"""Turns a mask into a problem, and a solution into a verified filter. Each kind of filter has a folder."""
