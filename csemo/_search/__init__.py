"""The front doors, and all that drives one run: laws, stop rules, progress and checkpoints."""
