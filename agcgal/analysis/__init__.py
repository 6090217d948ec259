"""Audit, accuracy and simulation."""
