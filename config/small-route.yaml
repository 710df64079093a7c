# An example in the Trondheim fjord: a square of about 30 m. Draw your own.
version: 1
name: Example
waypoints:                          # sailed at default_speed_mps
  - {lat_deg: 63.46000, lon_deg: 10.3600}
  - {lat_deg: 63.46027, lon_deg: 10.3600}
  - {lat_deg: 63.46027, lon_deg: 10.3606}
  - {lat_deg: 63.46000, lon_deg: 10.3606}
