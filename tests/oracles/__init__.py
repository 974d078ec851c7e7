"""Measurements and audits that share no code with maskfit, for the tests, the seeded runs and the benchmarks."""
