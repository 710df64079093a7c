"""From sensor messages to own state and obstacles."""
