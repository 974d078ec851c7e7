"""The exchange method: O(n^2) a step, for limits on the level alone."""
