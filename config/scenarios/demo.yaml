version: 1
description: Out of the harbour, past a fishing boat and a ferry, and round an island to hold station in the tide beyond it.
duration_s: 300
own: {course_deg: 0, speed_mps: 3}
route:
  - {north_m: 170, east_m: 0, speed_mps: 3.5}
  - {north_m: 1330, east_m: 0, speed_mps: 8}  # the island is in the way, and the service finds its own way round
set: {route_end: hold}
environment: {current_mps: 0.6, current_to_deg: 20}
targets:
  - {id: yacht, name: SOLVIND, length_m: 11, width_m: 3.5, ais: B,
     north_m: 420, east_m: -380, course_deg: 300, speed_mps: 2.5}
  - {id: berth-1, name: TERNA, length_m: 12, width_m: 4, north_m: 20, east_m: 84, course_deg: 90}
  - {id: berth-2, name: ALKEN, length_m: 10, width_m: 3.5, north_m: 60, east_m: 85, course_deg: 90}
  - {id: berth-3, name: LUNDE, length_m: 14, width_m: 4.5, north_m: 10, east_m: -83, course_deg: 270}
  - {id: berth-4, name: SKARV, length_m: 10, width_m: 3.5, north_m: 55, east_m: -85, course_deg: 270}
  - {id: fishing-boat, name: HAVBRIS, length_m: 15, width_m: 5, north_m: 900, east_m: -15,
     course_deg: 182, speed_mps: 4, route: [{north_m: 330, east_m: -30}, {north_m: 260, east_m: -700}]}
  - {id: ferry, name: FJORDPRINS, length_m: 45, width_m: 11,
     north_m: 690, east_m: 120, there_at_s: 135, course_deg: 268, speed_mps: 7}
  - {id: skiff, ais: none, length_m: 7, width_m: 2.5, north_m: 900, east_m: 650, course_deg: 100, speed_mps: 3}
  - {id: mark, kind: buoy, north_m: 480, east_m: -230}
land:
  - [[140, -45], [140, -100], [-120, -100], [-120, 100], [140, 100], [140, 45], [152, 45], [152, 112], [-20, 112],
     [-40, 300], [30, 480], [-10, 760], [-160, 1100], [-600, 1100], [-600, -1200], [-90, -1200], [40, -860],
     [-30, -560], [10, -330], [-20, -112], [152, -112], [152, -45]]
  - [[960, -60], [985, 25], [1040, 50], [1110, 20], [1140, -80], [1170, -200], [1110, -330], [1010, -300],
     [950, -180]]
  - [[1250, 620], [1330, 550], [1440, 560], [1510, 640], [1580, 670], [1600, 780], [1520, 890], [1400, 860],
     [1290, 900], [1210, 780]]
