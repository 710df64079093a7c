"""Many simulations, scored: the suites, running them, and their tables and plots."""
