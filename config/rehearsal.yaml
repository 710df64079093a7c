# For rehearsing docs/commissioning.md ashore. `onboard rig` and the service both read it, and meet on loopback.
version: 1

radar: {link: "udp://127.0.0.1:6678"}
navigation: {link: "udp://127.0.0.1:14150"}
ais: {link: "udp://127.0.0.1:10110"}
actuator: {link: "tcp://127.0.0.1:2345"}
console: {listen: "127.0.0.1:8080"}

route: route.gpx
route_end: hold
land: land.geojson                  # the islands of the scenario `rehearsal`
vessel: vessel.yaml

detector: {bearing_offset_deg: 0}   # from `onboard check --bearing`
identification: {max_speed_mps: 8, step_s: 12}   # short steps: this boat is light, and the trial takes half as long
