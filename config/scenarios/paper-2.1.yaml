version: 1
description: >-
  After experiment 2.1 of Eriksen et al. (2019). Crossing from starboard, a little late, which tempts a pass ahead.
sensors: radar
duration_s: 400
own: {course_deg: 0, speed_mps: 5}
targets:
  - {id: osd1, name: OSD1, speed_mps: 2.5, course_deg: 270, there_at_s: 150, north_m: 750, east_m: 35}
