# An ArduPilot boat. docs/ardupilot.md explains it; onboard.yaml shows the radar's and the other keys.
# Try it with: onboard check --config FILE --live
version: 1

actuator:
  protocol: mavlink
  link: udp://127.0.0.1:14550       # where the autopilot or a router sends; 0.0.0.0 if from another computer
  top_speed_mps: 9                  # your boat's
  turn_rate_dps: 15

navigation:
  link: udp://127.0.0.1:14550       # the same link

mavlink:
  # system_id: 1                    # set it if the link can carry another boat
  mission: false                    # true: the mission that the ground station uploads is the route
  fence: false                      # true: its fence is the geofence
