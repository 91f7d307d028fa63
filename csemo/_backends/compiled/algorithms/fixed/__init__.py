"""Algorithms whose population has a fixed size. They differ in who survives."""
