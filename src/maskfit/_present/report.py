"""The report that people read."""

from maskfit._model.chain import Chain
from maskfit._model.filters import Parametric, Sections
from maskfit._model.result import Result
from maskfit._present.views import view_of

_WIDTH = 100
_SHOWN_TAPS = 256


def headline(result: Result) -> str:
    bits = f", {result.fixed_point.bits} bits" if result.fixed_point else ""
    return f"{result.verdict.status}: {view_of(result).title(result)}{bits}"


def report(result: Result) -> str:
    return "\n".join([headline(result), *view_of(result).lines(result)]).rstrip()


def listing(result: Result) -> str | None:
    """The coefficients for a terminal; None if the report has them."""
    if view_of(result).lists_coefficients or isinstance(result.filter, Parametric):
        return None
    if isinstance(result.filter, Chain):
        return "Use -o FILE or --json for the taps."
    values = result.fixed_point.integers if result.fixed_point else result.filter.values
    if len(values) > _SHOWN_TAPS:
        return f"Use -o FILE or --json for the {len(values)} taps."
    if isinstance(result.filter, Sections):
        return "sections (b0 b1 b2 a0 a1 a2):\n" + "\n".join(" ".join(map(repr, row)) for row in values.tolist())
    words = [str(value) for value in values.tolist()]
    width = max(map(len, words)) + 1
    columns = max(1, _WIDTH // width)
    rows = ("".join(word.rjust(width) for word in words[i : i + columns]) for i in range(0, len(words), columns))
    return "taps:\n" + "\n".join(rows)
