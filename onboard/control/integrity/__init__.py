"""Checks for what goes on talking and is wrong. Each is a small core; `watch` runs them."""
