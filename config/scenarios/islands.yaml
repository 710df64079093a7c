version: 1
description: Two minutes between the islands. A fishing boat comes head-on, and then a ferry crosses from starboard.
duration_s: 140
own: {course_deg: 0, speed_mps: 9}
route:
  - {north_m: 1900, east_m: 0}
targets:
  - {id: fishing-boat, name: HAVBRIS, length_m: 15, width_m: 5,
     north_m: 400, east_m: -10, there_at_s: 45, course_deg: 182, speed_mps: 4}
  - {id: ferry, name: FJORDPRINS, length_m: 45, width_m: 11,
     north_m: 780, east_m: 20, there_at_s: 80, course_deg: 265, speed_mps: 7}
  - {id: yacht, name: SOLVIND, ais: B, length_m: 11, width_m: 3.5,
     north_m: 500, east_m: -330, course_deg: 170, speed_mps: 2.5}
  - {id: skiff, ais: none, length_m: 7, width_m: 2.5,
     north_m: 1350, east_m: 600, course_deg: 20, speed_mps: 3}
  - {id: mark, kind: buoy, north_m: 1050, east_m: -260}
land:
  - [[-250, -620], [-90, -500], [60, -470], [170, -520], [300, -480], [420, -560], [470, -700], [390, -860],
     [420, -1010], [240, -1150], [10, -1090], [-140, -1160], [-330, -980], [-280, -800]]
  - [[150, 560], [230, 490], [340, 500], [410, 580], [480, 610], [500, 720], [420, 830], [300, 800],
     [190, 840], [110, 720]]
  - [[1090, -420], [1140, -350], [1230, -340], [1310, -400], [1330, -500], [1250, -580], [1130, -540]]
