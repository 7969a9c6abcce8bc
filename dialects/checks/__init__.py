"""The rules of each level that span several ops. Uses the dialects; start at `verify.py`."""
