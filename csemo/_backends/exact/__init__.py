"""Formulas in exact arithmetic. The reference uses them always, compiled code for close calls."""
