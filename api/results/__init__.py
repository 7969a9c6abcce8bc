"""What a run leaves: its sweeps, their pool, its warnings and its file. Uses `runtime`."""
