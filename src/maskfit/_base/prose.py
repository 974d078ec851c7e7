"""Counts and lists in words."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """Such as "1 tap" or "88 taps"."""
    return f"{count} {plural(noun, count)}"


def plural(noun: str, count: int) -> str:
    """The noun as it is after that count."""
    return noun if count == 1 else f"{noun}s"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    """Such as "1, 2 and 3"."""
    words = [str(item) for item in items]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"
