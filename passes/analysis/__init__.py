"""Analyses. Each computes a plain record and changes nothing. Uses `dialects`."""
