"""What the user asks: bands, units, validation and loading. No numerics."""
