"""The native engines and their binding. Internal. Uses no other folder."""
