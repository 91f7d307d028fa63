"""A module for each algorithm. `base.py` says what one has to do."""
