"""Random words, the samplers, and the moves of SEMO and GSEMO (docs/stream.md)."""
