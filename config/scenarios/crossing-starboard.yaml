version: 1
description: A vessel crossing from starboard. Own ship gives way.
duration_s: 400
own: {course_deg: 0, speed_mps: 5}
targets:
  - name: OSD1
    speed_mps: 2.5
    course_deg: {uniform: [265, 275]}
    # Within 40 m of where own ship would be after 150 s.
    there_at_s: 150
    north_m: {uniform: [710, 790]}
    east_m: {uniform: [-40, 40]}
expect: {clearance_m: 75, on_route_by_s: 400}
