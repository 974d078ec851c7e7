"""The minimax equaliser of the papers."""
