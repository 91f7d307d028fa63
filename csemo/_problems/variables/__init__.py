"""Variables, and the integers that stand for their values in the search."""
