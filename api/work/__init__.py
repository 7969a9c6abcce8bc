"""The work around one run: what is asked of it, its start, its state, and the choice of a method."""
