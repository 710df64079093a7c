"""The trial that searches for contacts."""
