"""The files of a study folder (docs/formats.md)."""
