"""Measurements behind docs/figures.md: ``python -m benchmarks``."""
