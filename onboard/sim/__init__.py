"""A simulated boat, its sensors and the traffic around it."""
