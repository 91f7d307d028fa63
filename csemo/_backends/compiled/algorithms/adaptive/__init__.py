"""The algorithm of `solve`. Its twin in the reference explains each part."""
