"""The kind."""

from maskfit._kinds.array import plot, view
from maskfit._views.view import View

VIEW = View(view.title, view.lines, view.keys, plot.draw)
