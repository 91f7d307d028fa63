"""How good a front `csemo.solve` and its peers find with the same number of evaluations."""
