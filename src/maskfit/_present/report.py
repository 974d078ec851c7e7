"""The report that people read."""

from maskfit._model.result import Result
from maskfit._present.views import view_of


def title(result: Result) -> str:
    bits = f", {result.filter.bits} bits" if result.filter.bits else ""
    return f"{view_of(result).title(result)}{bits}"


def headline(result: Result) -> str:
    return f"{result.verdict.status}: {title(result)}"


def report(result: Result) -> str:
    return "\n".join([headline(result), *view_of(result).lines(result)]).rstrip()


def listing(result: Result) -> str | None:
    """The coefficients for a terminal; None if the report has them."""
    listed = view_of(result).listing
    return listed(result) if listed else None
