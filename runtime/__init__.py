"""The native SMC runtime and its binding. Internal."""
