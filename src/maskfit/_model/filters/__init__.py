"""The forms that a filter takes, a file for each. `Filter` says what every one of them answers for."""

from maskfit._model.filters.all_pass import AllPassPair
from maskfit._model.filters.base import Filter, FixedPoint
from maskfit._model.filters.chain import Chain, Stage
from maskfit._model.filters.cic import Cic
from maskfit._model.filters.parametric import Parametric
from maskfit._model.filters.sections import THROUGH, Sections
from maskfit._model.filters.taps import Taps
from maskfit._model.filters.two_passes import TwoPasses

__all__ = [
    "THROUGH",
    "AllPassPair",
    "Chain",
    "Cic",
    "Filter",
    "FixedPoint",
    "Parametric",
    "Sections",
    "Stage",
    "Taps",
    "TwoPasses",
]
