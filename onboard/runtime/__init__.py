"""Queues, supervision, clocks and the log: what tasks run on."""
