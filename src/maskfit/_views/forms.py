"""The views of plain taps and of plain sections, from which those of the kinds start."""

from maskfit._views import filters
from maskfit._views.plots.filter import draw
from maskfit._views.view import View

TAPS = View(filters.fir_title, filters.lines, filters.fir_keys, draw, filters.listed_taps)
SECTIONS = View(filters.iir_title, filters.lines, filters.iir_keys, draw, filters.listed_sections)
