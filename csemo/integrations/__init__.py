"""Bridges to other packages. Each module needs its package installed."""
