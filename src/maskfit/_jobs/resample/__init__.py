"""Rate changers: the search for a cheap chain of stages that keeps a mask as a whole."""
