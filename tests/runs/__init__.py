"""The seeded runs. `make stress` runs them at full size, and the tests run a sample of each."""
