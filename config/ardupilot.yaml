# An ArduPilot boat. docs/ardupilot.md explains it; docs/configuration.md lists every key.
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

radar:
  link: udp://236.6.7.8:6678        # a 4G's spokes; null if there is no radar

ais:
  link: serial:///dev/ttyUSB0?baud=38400   # null if there is no AIS

# vessel: vessel.yaml               # her length and beam
# route: route.yaml                 # take it out again if the mission is the route
default_speed_mps: 5
route_end: hold                     # hold station on arrival; or: stop
