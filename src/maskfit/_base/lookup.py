"""Tables name what they would otherwise import, so that they stay light and may point to any layer."""

import importlib
from typing import Any


def named(name: str) -> Any:
    """The module, or what follows a colon in it. A name that starts with a dot is within maskfit."""
    module, _, attribute = name.partition(":")
    found = importlib.import_module(module, "maskfit")
    return getattr(found, attribute) if attribute else found
