"""The streams of a model's output, as the C sources number them too. Internal."""

OUTPUT, ERROR, PASSED, FAILED, WARNED, TRACKED, DATUM = range(1, 8)
"""The last is of the observations that say which value has ruled a run out."""
