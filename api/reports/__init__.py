"""A pool of sweeps as text, a picture or another library's table. Uses `results`."""
