"""The specs of everyday masks, from the few figures that a data sheet gives."""
