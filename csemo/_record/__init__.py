"""Evaluations in the user's terms, their files, and whether stored values still hold."""
