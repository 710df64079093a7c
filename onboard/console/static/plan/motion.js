// Where the vessels will be if they hold on, and which of them press.

import { RADIANS, clamp, given } from "./numbers.js";

const DANGER = { cpa_m: 100, tcpa_s: 180 };
const COASTING_S = 10;
const LEAST_CLOSING_MPS = 0.1; // a slower approach is noise

function velocity({ course_deg, speed_mps }) {
  const speed = given(course_deg) ? speed_mps : 0;
  return [speed * Math.cos(course_deg * RADIANS || 0), speed * Math.sin(course_deg * RADIANS || 0)];
}

function relativeVelocity(own, track) {
  const [ours, theirs] = [velocity(own), velocity(track)];
  return [theirs[0] - ours[0], theirs[1] - ours[1]];
}

export function ahead(vessel, seconds) {
  const [north, east] = velocity(vessel);
  return [vessel.north_m + north * seconds, vessel.east_m + east * seconds];
}

function carried(vessel, seconds) {
  const [north_m, east_m] = ahead(vessel, seconds || 0);
  return { ...vessel, north_m, east_m };
}

/** Range, grid bearing and the closest approach if both hold on. cpa_m and tcpa_s are null unless they close. */
function approach(own, track) {
  const [north, east] = [track.north_m - own.north_m, track.east_m - own.east_m];
  const [vNorth, vEast] = relativeVelocity(own, track);
  const squared = vNorth ** 2 + vEast ** 2;
  const time = squared > LEAST_CLOSING_MPS ** 2 ? -(north * vNorth + east * vEast) / squared : -1;
  return {
    range_m: Math.hypot(north, east),
    bearing_deg: Math.atan2(east, north) / RADIANS,
    cpa_m: time >= 0 ? Math.hypot(north + vNorth * time, east + vEast * time) : null,
    tcpa_s: time >= 0 ? time : null,
  };
}

/** Where and when she crosses the line of our heading, if both hold on. The range is negative astern. */
function bowCrossing(own, track) {
  const heading = (own.heading_deg ?? own.course_deg ?? NaN) * RADIANS;
  const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
  const onBoard = ([north, east]) => [north * cos + east * sin, east * cos - north * sin];
  const [forward, abeam] = onBoard([track.north_m - own.north_m, track.east_m - own.east_m]);
  const [vForward, vAbeam] = onBoard(relativeVelocity(own, track));
  const time = Math.abs(vAbeam) > LEAST_CLOSING_MPS ? -abeam / vAbeam : -1;
  return { bcr_m: time >= 0 ? forward + vForward * time : null, bct_s: time >= 0 ? time : null };
}

/** Own ship and the tracks at scene.t, the most pressing first, with the figures above, encounter, coasting and level. */
export function assess(scene) {
  const fix = given(scene.own?.north_m) ? scene.own : null;
  const own = fix && carried(fix, fix.lost ? 0 : clamp(scene.t - fix.fix_t, 0, 2));
  const tracks = (scene.tracks ?? []).map((each) => {
    const track = carried(each, clamp(scene.t - scene.tracks_t, 0, 5));
    if (own && !own.lost) Object.assign(track, approach(own, track), bowCrossing(own, track));
    const role = Object.hasOwn(scene.plan?.encounters ?? {}, track.id) && scene.plan.encounters[track.id];
    track.encounter = role && role !== "safe" && role !== "fixed" ? role : null;
    track.coasting = track.age_s > COASTING_S;
    const close = given(track.cpa_m) && track.cpa_m < DANGER.cpa_m && track.tcpa_s < DANGER.tcpa_s;
    track.level = close || track.distress ? "danger" : track.encounter ? "caution" : "target";
    return track;
  });
  const rank = (track) => ["danger", "caution", "target"].indexOf(track.level) * 1e7 + (track.range_m ?? 0);
  return { own, tracks: tracks.sort((a, b) => rank(a) - rank(b)) };
}
