# Your boat's size, and the limits that you want kept. `onboard identify --save` adds how she moves.
version: 1
name: My boat
length_m: 8.0
width_m: 2.7
max_throttle: 1.0
rudder_rate_per_s: 0.7              # amidships to hard over in 1.4 s
