"""Analyses, conversions, optimisations and their pipelines. Internal."""
