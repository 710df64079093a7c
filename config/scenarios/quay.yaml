version: 1
description: For rehearsing the ways out on the rig. At a quay, the helm is taken and two cables are pulled.
duration_s: 130
own: {course_deg: 0, speed_mps: 0}
land:
  - [[-150, 30], [150, 30], [150, 200], [-150, 200]]
orders:
  - {at_s: 30, order: stop}
  - {at_s: 70, order: stop}
faults:
  - {at_s: 45, fault: helm_taken, duration_s: 5}
  - {at_s: 90, fault: actuator_down, duration_s: 10}
  - {at_s: 110, fault: navigation_silent, duration_s: 10}
