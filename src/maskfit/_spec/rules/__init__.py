"""The checks that need the whole spec: those that hold for every kind, and a file for each kind's own."""
