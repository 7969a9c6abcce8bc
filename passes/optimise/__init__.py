"""Optimisations on `anf`. None changes what a program computes, to the last bit.

Uses `analysis`.
"""
