"""The GPU engine: one host loop, over a CUDA device or a simulated one. Internal."""
