"""Analyses, conversions and optimisations. Internal. Uses `dialects` and `runtime`.

A folder holds a stage, and `pipelines.py` gives their order.
"""
