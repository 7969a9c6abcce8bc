"""The commands. Internal. Uses every other folder."""
