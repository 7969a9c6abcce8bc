"""Prepares a model for a Markov chain: where it stops, and how its draws are kept and proposed.

Uses `decompose` and `analysis`.
"""
