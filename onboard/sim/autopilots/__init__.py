"""Simulated autopilots. They speak the real wire formats, and share no loop with the service's controller."""
