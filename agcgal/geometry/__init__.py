"""Exact numbers, the gallery, its mesh, kernels and visibility."""
