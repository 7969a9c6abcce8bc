"""Results that are trees: reading them, their clades and summary trees, and their text."""
