"""From source to a program that an engine runs: the options, the stages and the cache. Internal.

Uses `frontend`, `passes`, `backends`, `dialects` and `runtime`.
"""
