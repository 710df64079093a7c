# A boat's configuration. Every key is optional; docs/configuration.md lists them all.
# Paths start from this file's folder: `onboard init DIR` writes it together with the files that it names.
# Try it with: onboard check --config FILE --live
version: 1

radar:
  link: udp://236.6.7.8:6678        # a 4G's spokes; null if there is no radar
  interface: eth1                   # the port that the radar is wired to
  antenna: {forward_m: 0.0, starboard_m: 0.0}
  # Leave `control` out where a plotter operates the radar. With it, the service makes the radar transmit.
  # control: {range_m: 926, gain: auto, sea: harbour}

navigation:
  link: udp://0.0.0.0:14150         # NMEA or binary, recognised by content; or tcp://, serial://
  antenna: {forward_m: 0.0, starboard_m: 0.0}

ais:
  link: serial:///dev/ttyUSB0?baud=38400
  # own_mmsi: 257000000             # if another receiver can hear our own transponder

actuator:
  link: tcp://127.0.0.1:2345        # null to try the service as an adviser first

# nmea_out: {link: "udp://192.168.1.20:10110"}   # tracks and alarms for a chart plotter

console:
  listen: 127.0.0.1:8080            # any other address needs a token
  # token: a long random string

route: route.yaml                   # or GPX and other formats; `onboard ctl route FILE` loads another
default_speed_mps: 5
# A stopped boat drifts. Take out these two lines if the service only steers, and a person has the throttle.
route_end: hold                     # hold station on arrival; or: stop
hold: {failsafes: [navigation_lost]}  # without a fix, wait in neutral; then hold station, under power
# chart: {source: charts/, safety_depth_m: 2}     # S-57 cells; or only the coast, as below
# land: land.geojson
# vessel: vessel.yaml               # her size; until `onboard identify` has fitted it, the model is a stand-in

detector:
  bearing_offset_deg: 0             # from `onboard check --bearing RUN`

safety:
  allow_ais_alone: false
  # geofence: fence.geojson
  # operator_timeout_s: 10

planner: {profile: default}         # or: paper
tracker: {profile: default}         # or: pdaf

log:
  budget_mb: 2000
  capture_budget_mb: 10000          # about six hours of radar
