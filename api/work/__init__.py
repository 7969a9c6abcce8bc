"""The work around one run: what is asked of it, its start, its state, and its method."""
