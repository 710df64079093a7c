version: 1
name: released
description: A short meeting by AIS in a sound, and then a hold, with every kind of entry that the format has.
origin: {lat_deg: 63.46, lon_deg: 10.36}
duration_s: 30
sensors: ais
own: {course_deg: 0, speed_mps: 6}
route:
  - {north_m: 1500, east_m: 0, speed_mps: 6}
  - {north_m: 2500, east_m: 400}
targets:
  - {id: trawler, name: HAVBRIS, kind: vessel, ais: a, mmsi: 257100001, length_m: 20, width_m: 6, north_m: 600, east_m: 0,
     there_at_s: 0, course_deg: 180, speed_mps: 4, appears_s: 0, leaves_s: 200, gives_way: false, relative: false,
     manoeuvres: [{at_s: 100, course_deg: 190, speed_mps: 3}]}
  - {id: ferry, ais: b, north_m: 900, east_m: -900, course_deg: 270, speed_mps: 3, route: [{north_m: 900, east_m: -2000}]}
land:
  - [[-300, -160], [1200, -160], [1200, -500], [-300, -500]]
  - [[-300, 160], [1200, 160], [1200, 500], [-300, 500]]
charted: true
geofence: [[-1000, -1500], [3000, -1500], [3000, 1500], [-1000, 1500]]
environment: {current_mps: 0.2, current_to_deg: 90, wind_mps: 3, wind_from_deg: 270, wave_height_m: 0.1, wave_period_s: 4}
faults:
  - {at_s: 22, fault: navigation_silent, duration_s: 3}
orders:
  - {at_s: 0, order: engage, when_ready: true}
  - {at_s: 13, order: hold}
set: {log.command_rate_hz: 2}
expect: {clearance_m: 50, on_route_by_s: 400}
