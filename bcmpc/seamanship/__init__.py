"""The default profile: a BC-MPC with the rules of the road, land and a longer view."""
