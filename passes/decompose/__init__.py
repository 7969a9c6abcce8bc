"""From `anf` to `pcfg`: checkpoints, blocks, and the work that runs once. Uses `analysis`."""
