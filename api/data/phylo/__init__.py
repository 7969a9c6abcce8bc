"""Reads trees and alignments. Uses the readers of cells and the messages one folder up."""
