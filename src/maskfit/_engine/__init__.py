"""What designing is for every kind: the search for the least size, the refusal, and the second looks."""
