"""The words, tables and panels that the view of a kind or of a form of filter is made of."""
