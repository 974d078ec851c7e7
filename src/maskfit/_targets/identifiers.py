"""The user's name for a filter, as C and Verilog can take it."""

import re


def identifier(name: str, longest: int | None = None) -> str:
    """Letters, digits and underscores, starting with a letter. It may still be a keyword."""
    word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:longest]
    return word if word[:1].isalpha() else f"filter_{word}".rstrip("_")
