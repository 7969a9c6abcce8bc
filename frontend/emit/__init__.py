"""From a checked tree to the `ppl` dialect. Uses `types` and `syntax`."""
