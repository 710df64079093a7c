version: 1
description: The identification trial, from rest in open water. Give its run directory to `onboard identify`.
duration_s: 630
sensors: exact
own: {course_deg: 0, speed_mps: 0}
orders:
  - {order: identify}
set:
  identification.max_speed_mps: 20
