"""The kinds of design, a folder for each. A kind says only what is its own, and the engine does the rest."""
