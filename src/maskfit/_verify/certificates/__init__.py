"""Checks a certificate against a mask, as docs/certificates.md describes, with none of the solvers' code."""
