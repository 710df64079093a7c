# The built-in model. It has the size and top speed of the Telemetron, a Polarcirkel Sport 845.
# EVERY OTHER NUMBER IS A STAND-IN: that boat's coefficients, limits and gains were never published.
# `onboard identify` makes this file for your own boat. docs/control.md explains the keys.
version: 1
name: Telemetron
identified: false
length_m: 8.45
width_m: 2.71
top_speed_mps: 18.0
steerage_mps: 1.6
max_yaw_rate_dps: 20.0
max_acceleration_mps2: 0.8
planning_share: 0.7
max_throttle: 1.0
max_rudder: 1.0
throttle_rate_per_s: 0.5
rudder_rate_per_s: 1.0
throttle_lag_s: 0.4
rudder_lag_s: 0.25
turn_drag: 0.0
yaw_damping_growth: 0.0
sway_drag_per_m: 0.0
pivot_ahead_m: 0.0
gains:
  speed_per_s: 0.6
  speed_integral_per_s: 0.15
  yaw_rate_per_s: 3.0
  course_per_s: 0.15
  course_integral_per_s: 0.03
table:
  - {speed_mps: 0.0, throttle: 0.0, throttle_per_mps2: 0.35, rudder_per_dps: 0.08, rudder_per_dps2: 0.15, wash: 0.0, sway_damping_per_s: 0.3, max_yaw_acceleration_dps2: 4.0}
  - {speed_mps: 2.0, throttle: 0.08, throttle_per_mps2: 0.35, rudder_per_dps: 0.055, rudder_per_dps2: 0.08, wash: 0.0, sway_damping_per_s: 0.5, max_yaw_acceleration_dps2: 5.0}
  - {speed_mps: 4.0, throttle: 0.24, throttle_per_mps2: 0.4, rudder_per_dps: 0.035, rudder_per_dps2: 0.04, wash: 0.0, sway_damping_per_s: 0.7, max_yaw_acceleration_dps2: 9.0}
  - {speed_mps: 6.0, throttle: 0.42, throttle_per_mps2: 0.45, rudder_per_dps: 0.028, rudder_per_dps2: 0.028, wash: 0.0, sway_damping_per_s: 0.9, max_yaw_acceleration_dps2: 13.0}
  - {speed_mps: 9.0, throttle: 0.52, throttle_per_mps2: 0.45, rudder_per_dps: 0.024, rudder_per_dps2: 0.02, wash: 0.0, sway_damping_per_s: 1.0, max_yaw_acceleration_dps2: 15.0}
  - {speed_mps: 13.0, throttle: 0.68, throttle_per_mps2: 0.5, rudder_per_dps: 0.02, rudder_per_dps2: 0.014, wash: 0.0, sway_damping_per_s: 1.2, max_yaw_acceleration_dps2: 15.0}
  - {speed_mps: 18.0, throttle: 1.0, throttle_per_mps2: 0.6, rudder_per_dps: 0.018, rudder_per_dps2: 0.01, wash: 0.0, sway_damping_per_s: 1.4, max_yaw_acceleration_dps2: 15.0}
