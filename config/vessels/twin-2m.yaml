# The simulator's `twin` at this length, with nothing said of astern or of pivots. The rest of the model is derived.
version: 1
name: Twin thrusters, 2 m
length_m: 2
width_m: 1.55
top_speed_mps: 3.9
max_yaw_rate_dps: 35
