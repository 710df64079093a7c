version: 1
description: For rehearsing commissioning on the rig. Open water between islands, with a radar that is mounted askew.
duration_s: 7200
own: {course_deg: 0, speed_mps: 0}
orders: []
route:
  - {north_m: 1300, east_m: 0, speed_mps: 4}
  - {north_m: 1600, east_m: 400, speed_mps: 6}
targets:
  - {id: helper, name: HELPER, north_m: 950, east_m: 10}
  - {id: coaster, name: NORDSTJERNE, length_m: 40, width_m: 9, north_m: -700, east_m: 600}
  - {id: trawler, name: HAVBRIS, length_m: 15, width_m: 5, north_m: -850, east_m: -300}
  - {id: tug, name: BAMSE, length_m: 22, width_m: 8, north_m: 600, east_m: -750}
land:
  - [[-450, -1120], [-290, -1000], [-140, -970], [-30, -1020], [100, -980], [220, -1060], [270, -1200],
     [190, -1360], [40, -1650], [-190, -1590], [-530, -1480]]
  - [[150, 1060], [230, 990], [340, 1000], [410, 1080], [480, 1110], [500, 1220], [420, 1330], [300, 1300],
     [190, 1340], [110, 1220]]
set:
  sim.radar.misalignment_deg: 4
