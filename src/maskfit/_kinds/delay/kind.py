"""The kind."""

from dataclasses import replace

from maskfit._kinds.delay import plot
from maskfit._views.filters import TAPS

VIEW = replace(TAPS, draw=plot.draw)
