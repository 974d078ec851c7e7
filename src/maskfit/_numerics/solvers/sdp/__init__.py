"""The exact Gram-matrix programs, solved by Clarabel."""
