"""Readers of measured responses. They lie below the spec, since a band may take its gain from such a file."""
