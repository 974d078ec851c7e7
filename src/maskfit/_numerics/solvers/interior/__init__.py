"""The interior-point method with cutting planes, for every convex problem in one polynomial."""
