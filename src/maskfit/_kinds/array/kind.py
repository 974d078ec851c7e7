"""An array's pattern is an FIR filter's response on the circle, so only its view is its own."""

from maskfit._kinds.array import plot, view
from maskfit._kinds.fir.kind import Fir
from maskfit._views.view import View


class Array(Fir):
    view = View(view.title, view.lines, view.keys, plot.draw)
