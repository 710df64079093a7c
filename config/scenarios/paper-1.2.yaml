version: 1
description: >-
  After experiment 1.2 of Eriksen et al. (2019). Head-on by radar.
sensors: radar
duration_s: 400
own: {course_deg: 0, speed_mps: 5}
targets:
  - {id: osd1, name: OSD1, speed_mps: 2.5, course_deg: 180, there_at_s: 150, north_m: 750, east_m: 0}
