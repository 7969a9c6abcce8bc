"""The syntax tree that all languages share, its types and its positions. Uses `dialects`."""
