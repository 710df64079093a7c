# Your boat's size, and the limits that you want kept. `onboard identify --save` adds how she moves.
version: 1
name: My boat
length_m: 8.0
width_m: 2.7
max_throttle: 1.0
rudder_rate_per_s: 0.7              # amidships to hard over in 1.4 s
goes_astern: false                  # true: the service may use astern to stop her
turns_on_the_spot: false            # true: she steers without way on, as with two thrusters
