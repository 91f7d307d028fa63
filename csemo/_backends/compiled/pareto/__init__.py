"""The population for any objective: exact values, and the indexes that find who dominates whom."""
