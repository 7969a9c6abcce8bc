"""CorePPL's text to the syntax tree, and its library. Uses `syntax`."""
