"""The branching-course MPC as a library."""
