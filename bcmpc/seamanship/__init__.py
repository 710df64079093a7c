"""Which manoeuvre: the default profile, a BC-MPC with the steering rules, land and a longer view."""
