"""The service's tasks. Each only moves messages between the bus and a core."""
