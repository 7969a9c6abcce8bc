"""Reads CSV files and their kin. Uses the readers of cells and the messages one folder up."""
