"""Modes, failsafes and the speed and course controller."""
