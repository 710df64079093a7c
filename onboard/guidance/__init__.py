"""Where the boat may go, and where it is to go."""
