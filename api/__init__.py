"""Running models from Python. Internal, but for the names that `pplc` itself exports.

Uses `driver` and `runtime`. `data/` brings inputs in, `results/` holds what comes out, and
`reports/` shows it.
"""
