# The simulator's `viknes` plant, as `onboard identify` fitted it to `onboard sim identification`.
version: 1
name: Simulated viknes
identified: true
length_m: 8.45
width_m: 2.71
top_speed_mps: 9.55
max_yaw_rate_dps: 16.4
max_acceleration_mps2: 0.8
planning_share: 0.7
max_throttle: 1.0
max_rudder: 1.0
throttle_rate_per_s: 0.5
rudder_rate_per_s: 1.0
throttle_lag_s: 0.03
rudder_lag_s: 0.02
turn_drag: 0.78
yaw_damping_growth: 2.75
sway_drag_per_m: 0.506
pivot_ahead_m: 0.01
gains:
  speed_per_s: 1.0
  speed_integral_per_s: 0.25
  yaw_rate_per_s: 2.0
  course_per_s: 0.5
  course_integral_per_s: 0.2
steerage_mps: 1.6
table:
  - {speed_mps: 0.0, throttle: 0.0, throttle_per_mps2: 0.235, rudder_per_dps: 0.00961, rudder_per_dps2: 0.133, wash: 0.18, sway_damping_per_s: 0.0545, max_yaw_acceleration_dps2: 3.39}
  - {speed_mps: 0.42, throttle: 0.00707, throttle_per_mps2: 0.25, rudder_per_dps: 0.00927, rudder_per_dps2: 0.133, wash: 0.15, sway_damping_per_s: 0.0525, max_yaw_acceleration_dps2: 3.39}
  - {speed_mps: 1.04, throttle: 0.0216, throttle_per_mps2: 0.267, rudder_per_dps: 0.00898, rudder_per_dps2: 0.133, wash: 0.12, sway_damping_per_s: 0.0506, max_yaw_acceleration_dps2: 3.39}
  - {speed_mps: 1.76, throttle: 0.0455, throttle_per_mps2: 0.29, rudder_per_dps: 0.00888, rudder_per_dps2: 0.134, wash: 0.1, sway_damping_per_s: 0.0491, max_yaw_acceleration_dps2: 3.39}
  - {speed_mps: 2.56, throttle: 0.0804, throttle_per_mps2: 0.313, rudder_per_dps: 0.00871, rudder_per_dps2: 0.132, wash: 0.08, sway_damping_per_s: 0.0481, max_yaw_acceleration_dps2: 3.76}
  - {speed_mps: 3.43, throttle: 0.136, throttle_per_mps2: 0.32, rudder_per_dps: 0.0087, rudder_per_dps2: 0.132, wash: 0.07, sway_damping_per_s: 0.0477, max_yaw_acceleration_dps2: 3.95}
  - {speed_mps: 4.34, throttle: 0.217, throttle_per_mps2: 0.311, rudder_per_dps: 0.00869, rudder_per_dps2: 0.134, wash: 0.06, sway_damping_per_s: 0.0476, max_yaw_acceleration_dps2: 4.16}
  - {speed_mps: 5.3, throttle: 0.317, throttle_per_mps2: 0.3, rudder_per_dps: 0.00864, rudder_per_dps2: 0.133, wash: 0.05, sway_damping_per_s: 0.0473, max_yaw_acceleration_dps2: 4.61}
  - {speed_mps: 6.31, throttle: 0.44, throttle_per_mps2: 0.297, rudder_per_dps: 0.00868, rudder_per_dps2: 0.133, wash: 0.05, sway_damping_per_s: 0.0471, max_yaw_acceleration_dps2: 4.85}
  - {speed_mps: 7.35, throttle: 0.582, throttle_per_mps2: 0.292, rudder_per_dps: 0.0086, rudder_per_dps2: 0.133, wash: 0.04, sway_damping_per_s: 0.0468, max_yaw_acceleration_dps2: 4.85}
  - {speed_mps: 8.43, throttle: 0.765, throttle_per_mps2: 0.283, rudder_per_dps: 0.00861, rudder_per_dps2: 0.134, wash: 0.04, sway_damping_per_s: 0.0468, max_yaw_acceleration_dps2: 5.11}
  - {speed_mps: 9.55, throttle: 0.971, throttle_per_mps2: 0.274, rudder_per_dps: 0.00868, rudder_per_dps2: 0.133, wash: 0.04, sway_damping_per_s: 0.0462, max_yaw_acceleration_dps2: 5.38}
