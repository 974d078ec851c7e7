"""Equalisers: from measured curves to a spec, and on to a filter that is good to listen to."""
