"""A result as a report, as JSON and as a plot."""
