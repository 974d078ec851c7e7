"""The kind."""

from maskfit._kinds.pulse import plot, view
from maskfit._views.filters import TAPS
from maskfit._views.view import View

VIEW = View(view.title, view.lines, view.keys, plot.draw, TAPS.listing)
