# An example in the Trondheim fjord. It has not been checked against a chart: draw your own.
version: 1
name: Example
speed_kn: 10                        # on legs without a speed of their own
waypoints:                          # a waypoint's speed is that of the leg that leads to it
  - {lat_deg: 63.460, lon_deg: 10.360}
  - {lat_deg: 63.475, lon_deg: 10.360, speed_mps: 8}
  - {lat_deg: 63.480, lon_deg: 10.390}
