"""Processes of our own, which end with all that they have started, however we end."""
