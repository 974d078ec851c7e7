"""A view: how one kind of result is worded, listed and drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from maskfit._model.result import Result
from maskfit._views.plots import overlay


@dataclass(frozen=True)
class View:
    title: Callable[[Result], str]
    lines: Callable[[Result], list[str]]  # of the report, under the headline
    keys: Callable[[Result], dict[str, Any]]  # of the JSON, beside those that every result has
    draw: Callable[..., None]  # it takes a Matplotlib figure and a result, or for an equaliser one for each side
    listing: Callable[[Result], str] | None = None  # the coefficients for a terminal, unless the report has them
    draw_magnitude: Callable[[Any, Result, str], None] = overlay.draw  # on the caller's axes, with a label
