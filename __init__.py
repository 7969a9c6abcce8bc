"""A compiler for the probabilistic language CorePPL."""
