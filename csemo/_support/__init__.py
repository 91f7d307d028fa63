"""Helpers that know nothing of optimisation: argument checks, files, JSON, seeds and imports."""
