version: 1
name: Telemetron
identified: true
length_m: 8.45
width_m: 2.71
top_speed_mps: 17.57
max_yaw_rate_dps: 12.6
max_acceleration_mps2: 0.8
planning_share: 0.7
max_throttle: 1.0
max_rudder: 1.0
throttle_rate_per_s: 0.5
rudder_rate_per_s: 1.0
throttle_lag_s: 0.48
rudder_lag_s: 0.27
turn_drag: 0.81
yaw_damping_growth: 0.52
sway_drag_per_m: 0.386
pivot_ahead_m: 0.37
gains: {speed_per_s: 0.843, speed_integral_per_s: 0.211, yaw_rate_per_s: 1.77, course_per_s: 0.444, course_integral_per_s: 0.2}
table:
- {speed_mps: 0.0, throttle: 0.0, throttle_per_mps2: 0.535, rudder_per_dps: 0.475, rudder_per_dps2: 1.28, wash: 50.0, sway_damping_per_s: 0.173,
  max_yaw_acceleration_dps2: 3.22}
- {speed_mps: 0.78, throttle: 0.0246, throttle_per_mps2: 0.519, rudder_per_dps: 0.217, rudder_per_dps2: 0.457, wash: 19.9,
  sway_damping_per_s: 0.242, max_yaw_acceleration_dps2: 3.22}
- {speed_mps: 1.92, throttle: 0.0875, throttle_per_mps2: 0.502, rudder_per_dps: 0.0987, rudder_per_dps2: 0.162, wash: 7.43,
  sway_damping_per_s: 0.339, max_yaw_acceleration_dps2: 3.22}
- {speed_mps: 3.25, throttle: 0.199, throttle_per_mps2: 0.477, rudder_per_dps: 0.057, rudder_per_dps2: 0.0687, wash: 3.21,
  sway_damping_per_s: 0.473, max_yaw_acceleration_dps2: 5.66}
- {speed_mps: 4.72, throttle: 0.354, throttle_per_mps2: 0.443, rudder_per_dps: 0.0394, rudder_per_dps2: 0.0359, wash: 1.91,
  sway_damping_per_s: 0.63, max_yaw_acceleration_dps2: 9.45}
- {speed_mps: 6.3, throttle: 0.499, throttle_per_mps2: 0.418, rudder_per_dps: 0.0314, rudder_per_dps2: 0.0226, wash: 1.27,
  sway_damping_per_s: 0.806, max_yaw_acceleration_dps2: 14.2}
- {speed_mps: 7.99, throttle: 0.528, throttle_per_mps2: 0.42, rudder_per_dps: 0.0304, rudder_per_dps2: 0.017, wash: 0.91,
  sway_damping_per_s: 0.963, max_yaw_acceleration_dps2: 15.0}
- {speed_mps: 9.76, throttle: 0.543, throttle_per_mps2: 0.438, rudder_per_dps: 0.0287, rudder_per_dps2: 0.0128, wash: 0.69,
  sway_damping_per_s: 1.13, max_yaw_acceleration_dps2: 15.0}
- {speed_mps: 11.61, throttle: 0.611, throttle_per_mps2: 0.456, rudder_per_dps: 0.0254, rudder_per_dps2: 0.00932, wash: 0.55,
  sway_damping_per_s: 1.33, max_yaw_acceleration_dps2: 14.6}
- {speed_mps: 13.54, throttle: 0.696, throttle_per_mps2: 0.468, rudder_per_dps: 0.0228, rudder_per_dps2: 0.0069, wash: 0.44,
  sway_damping_per_s: 1.53, max_yaw_acceleration_dps2: 12.5}
- {speed_mps: 15.52, throttle: 0.812, throttle_per_mps2: 0.47, rudder_per_dps: 0.0205, rudder_per_dps2: 0.00515, wash: 0.35,
  sway_damping_per_s: 1.74, max_yaw_acceleration_dps2: 10.9}
- {speed_mps: 17.57, throttle: 0.958, throttle_per_mps2: 0.472, rudder_per_dps: 0.0189, rudder_per_dps2: 0.00392, wash: 0.27,
  sway_damping_per_s: 1.94, max_yaw_acceleration_dps2: 9.64}
steerage_mps: 1.6
