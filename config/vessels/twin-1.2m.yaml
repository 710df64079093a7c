# The simulator's `twin` at this length. The rest of the model is derived.
version: 1
name: Twin thrusters, 1.2 m
length_m: 1.2
width_m: 0.93
top_speed_mps: 3.0
max_yaw_rate_dps: 45
goes_astern: true
turns_on_the_spot: true
