version: 1
description: >-
  After experiment 1.3 of Eriksen et al. (2019). Head-on, then a fast ferry from astern, and a leisure craft.
sensors: radar
duration_s: 500
own: {course_deg: 0, speed_mps: 5}
targets:
  - {id: osd1, name: OSD1, speed_mps: 2.5, course_deg: 180, there_at_s: 150, north_m: 750, east_m: 0}
  - {id: ferry, length_m: 25, width_m: 8, speed_mps: 13, course_deg: 15, appears_s: 120,
     there_at_s: 300, north_m: 1480, east_m: 0, manoeuvres: [{at_s: 300, course_deg: 310}]}
  - {id: leisure-craft, ais: none, length_m: 8, width_m: 2.5, speed_mps: 11, course_deg: 165,
     there_at_s: 170, north_m: 850, east_m: 500}
