# The simulator's `twin` at this length. The rest of the model is derived.
version: 1
name: Twin thrusters, 3 m
length_m: 3
width_m: 2.33
top_speed_mps: 4.7
max_yaw_rate_dps: 28
goes_astern: true
turns_on_the_spot: true
