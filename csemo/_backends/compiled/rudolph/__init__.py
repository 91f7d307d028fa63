"""Rudolph's benchmark, and the engine that is specialised to it."""
