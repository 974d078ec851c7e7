"""What the report and the JSON say of a filter in two dimensions."""

from maskfit._kinds.plane.plot import draw, draw_response
from maskfit._model.result import Result
from maskfit._spec.axis import Axis
from maskfit._spec.band import Band
from maskfit._views import filters
from maskfit._views.view import View
from maskfit._views.words import checks_table, objective_line, range_in_words

_WIDEST_LISTED = 100  # characters in a row of integers


def _title(result: Result) -> str:
    title = f"2-D FIR, {result.mask.describe(result.filter.size)}"
    return title if result.only_measured else f"{title}, zero phase"


def _region_of(band: Band, axis: Axis) -> str:
    words = f"{band.shape} {range_in_words(band.range, axis)}"
    if band.angle:
        words += f", {band.angle[0]:g} to {band.angle[1]:g} deg"
    return words


def _lines(result: Result) -> list[str]:
    table = checks_table(result, ranges=[_region_of(band, result.mask.axis) for band in result.mask.spec.bands])
    return [*objective_line(result), *filters.wrapped(result.notes), "", *table, "", *filters.footer(result)]


def _listing(result: Result) -> str:
    words = result.filter.words
    width = max(len(str(word)) for word in words.ravel().tolist()) + 1
    if width * words.shape[1] > _WIDEST_LISTED:
        return "Use -o FILE or --json for the taps."
    return "taps:\n" + "\n".join("".join(str(word).rjust(width) for word in row) for row in words.tolist())


PLANE = View(_title, _lines, filters.fir_keys, draw, _listing, draw_response)
