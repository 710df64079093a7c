"""Planners propose, and the guard decides. `guard.py` is its face."""
