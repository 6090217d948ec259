"""Towers from pieces, and the certificate that proves them."""
