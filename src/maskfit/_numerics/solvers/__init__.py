"""The convex solvers, a folder for each method, with what they share beside them. They know limits, not filters."""
