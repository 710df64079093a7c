version: 1
name: Round the island
waypoints:
  - {lat_deg: 63.46, lon_deg: 10.36}
  - {lat_deg: 63.47, lon_deg: 10.36, speed_mps: 4}
  - {lat_deg: 63.475, lon_deg: 10.37, speed_mps: 2.5}
