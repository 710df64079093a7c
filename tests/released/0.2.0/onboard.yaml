version: 1
route: route.yaml
route_name: null
default_speed_mps: 5.0
land: land.geojson
vessel: vessel.yaml
radar:
  link: udp://236.6.7.8:6678
  interface: null
  channel: A
  discover: false
  control: {transmit: true, range_m: null, gain: null, sea: null, rain: null}
  antenna: {forward_m: 0.0, starboard_m: 0.0}
navigation:
  link: udp://127.0.0.1:14150
  interface: null
  antenna: {forward_m: 0.0, starboard_m: 0.0}
  at_rest: {lat_deg: 0.0, lon_deg: 0.0, heading_deg: 0.0}
  latency_s: 0.0
  pc_clock_is_right: false
  prefer_position: []
  prefer_heading: []
  variation_deg: null
ais: {link: 'udp://127.0.0.1:10110', interface: null, own_mmsi: 257000000}
actuator: {protocol: pasvc, link: 'tcp://127.0.0.1:2345', valid_ms: 500, top_speed_mps: null, turn_rate_dps: null}
console: {listen: '127.0.0.1:8080', token: a fixture's token}
log: {directory: runs, command_rate_hz: 10.0, part_mb: 100.0, budget_mb: 2000.0, close_passing_m: 100.0, capture: true, capture_budget_mb: 10000.0}
safety: {dead_reckoning_s: 2.0, stop_ramp_s: 2.0, radar_stop_s: 15.0, radar_lookahead_s: 30.0, slow_speed_mps: 2.0, allow_ais_alone: false,
  ais_silence_s: 40.0, actuator_timeout_s: 1.5, geofence: fence.geojson, operator_timeout_s: 60.0, shallow_water_m: 1.5, shallow_stop_m: null,
  collision_distance_m: 50.0, collision_time_s: 60.0, grounding_distance_m: 5.0, grounding_time_s: 40.0, no_progress_s: 60.0,
  off_track_m: 75.0, open_loop: false, clear_after_s: 2.0}
detector:
  threshold_level: 1
  blank_range_m: 8.0
  blank_sectors_deg: []
  bearing_offset_deg: 0.0
  beam_width_deg: 5.2
  min_width_deg: 0.8
  join_distance_m: 4.0
  max_vessel_length_m: 450.0
  land_margin_m: 15.0
  cell_size_m: 10.0
  map_range_m: 4000.0
tracker: {profile: default, position_sigma_m: 3.0, range_sigma_percent: 2.0, bearing_sigma_deg: 1.5, detection_probability: 0.9,
  max_speed_mps: 25.0, max_coast_s: 30.0, confirm_probability: 0.99, min_speed_mps: 0.5, pdaf_acceleration_mps2: 0.5}
fusion: {ais_range_m: 20000.0, max_ais_targets: 2000, missed_reports: 3.0, radar_coast_s: 60.0, beacon_clearance_m: 100.0}
planner:
  profile: default
  period_s: 5.0
  ramp_time_s: 1.0
  speed_manoeuvre_s: 5.0
  course_manoeuvre_s: 5.0
  route_turn_rate_dps: 6.0
  route_acceleration_mps2: 0.4
  route_braking_mps2: 0.2
  arrival_radius_m: 15.0
  default:
    step_times_s: [5.0, 10.0, 15.0, 20.0, 25.0, 35.0, 45.0]
    turns_deg: [20.0, 35.0, 50.0, 70.0, 100.0, 140.0]
    later_turn_deg: 45.0
    speed_shares: [0.45, 0.0]
    turn_rate_dps: 10.0
    lateral_acceleration_mps2: 2.0
    lookahead_s: 45.0
    regions_m: [40.0, 120.0, 175.0]
    size_per_length: 0.2
    bow_time_s: 8.0
    ship_length_m: 100.0
    ship_abeam_m: 300.0
    ship_bow_time_s: 180.0
    size_per_sigma: 0.5
    max_uncertainty_m: 30.0
    fixed_scale: 0.5
    shore_regions_m: [15.0, 35.0, 70.0]
    shore_time_s: 1.0
    region_costs_s: [8000.0, 1500.0, 15.0]
    alteration_cost_s: 12.0
    off_route_cost: 0.06
    wrong_side_cost_s: 60.0
    unresolved_cost_s: 60.0
    port_turn_cost_s: 80.0
    timing_cost_s: 50.0
    give_way_time_s: 110.0
    stand_on_time_s: 45.0
  lane: {narrow_m: 450.0, least_gap_m: 10.0, close_speed_mps: 2.0, starboard_share: 0.35, overrun_m: 10.0}
  paper:
    step_times_s: [5.0, 20.0, 30.0]
    speed_manoeuvres: [5, 1, 1]
    course_manoeuvres: [5, 3, 3]
    sample_time_s: 0.5
    speed_error_time_s: 5.0
    course_error_time_s: 5.0
    min_speed_mps: 2.0
    lookahead_m: 500.0
    along_track_gain_per_s: 0.005
    align_weight: 1.0
    avoid_weight: 6000.0
    transition_weight: 4200.0
    course_weight_m: 100.0
    penalty: elliptical
    major_axes_m: [50.0, 150.0, 250.0]
    minor_axes_m: [25.0, 75.0, 125.0]
    colregs_distance_m: 100.0
    gradient: 0.1
controller: {rate_hz: 20.0, gain_scale: 1.0, feedforward: true, wave_filter: true, course_speed_mps: 1.6}
identification: {max_speed_mps: 8.0, max_throttle: 1.0, max_rudder: 0.8, max_yaw_rate_dps: 20.0, max_lateral_acceleration_mps2: 4.0,
  radius_m: 600.0, step_s: 24.0}
sim:
  plant: planing
  navigation: binary
  navigation_rate_hz: null
  actuator_reports: positions
  model_inertia_factor: 1.0
  model_damping_factor: 1.0
  radar: {range_m: 1809.0, period_s: 2.51, beam_width_deg: 2.6, detection_probability: 0.9, glint_m: 3.0, bearing_noise_deg: 0.5,
    clutter_per_scan: 6.0, speckle_per_scan: 25.0, interference_per_scan: 0.2, misalignment_deg: 0.0}
  speed_cap_mps: 18.0
mavlink: {system_id: null, mission: false, fence: false}
nmea_out: {link: null, interface: null, own_ship: true, ais: true}
chart: {source: null, safety_depth_m: 2.0, safety_height_m: 4.0, cache: null}
passage: {margin_m: 60.0, least_gap_m: 25.0, detours: true, max_distance_km: 100.0}
route_end: hold
hold:
  radius_m: 50.0
  speed_mps: 2.0
  failsafes: [radar_lost, operator_lost]
