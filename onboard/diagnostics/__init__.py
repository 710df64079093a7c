"""Tools for looking at sensors and captures: `decode`, `play` and `check`."""
