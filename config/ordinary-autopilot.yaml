# A boat with an ordinary autopilot, and a person at the throttle. docs/plotters.md explains it, and
# docs/configuration.md lists every key. Try it with: onboard check --config FILE --live
version: 1

actuator:
  protocol: nmea
  steers_by: heading                # or: course, for pypilot
  top_speed_mps: 4                  # your boat's
  turn_rate_dps: 6

nmea_out:
  link: serial:///dev/ttyUSB1?baud=38400   # to the autopilot, and to a plotter

navigation:
  link: udp://0.0.0.0:14150         # NMEA or binary, recognised by content; or tcp://, serial://

radar:
  link: udp://236.6.7.8:6678        # a 4G's spokes; null if there is no radar
  interface: eth1                   # the port that the radar is wired to

ais:
  link: serial:///dev/ttyUSB0?baud=38400   # null if there is no AIS

# vessel: vessel.yaml               # her length and beam
# route: route.yaml
default_speed_mps: 3
