"""A module for each algorithm. `base.pxd` says what one has to do."""
