"""Doing the runs of a study: batches, and the workers that take them."""
