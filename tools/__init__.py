"""The command-line tools. Internal."""
