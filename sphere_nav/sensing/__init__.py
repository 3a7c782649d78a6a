"""Scans, clouds, grids and solid shapes, covered by spheres."""
