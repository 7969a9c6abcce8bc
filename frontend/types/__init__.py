"""Name resolution and type inference. Uses `syntax`; start at `checker.py`."""
