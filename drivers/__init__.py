"""Bytes to typed messages and back: sensors, the actuator, links and capture files."""
