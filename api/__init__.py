"""Running models from Python. The public names are those that `pplc` itself exports."""
