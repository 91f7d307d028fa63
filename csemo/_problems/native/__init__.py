"""Objectives that an engine calls with no Python in between."""
