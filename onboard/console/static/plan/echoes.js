// What the radar shows, and where it does not look.

import { RADIANS } from "./numbers.js";

export function paintEchoes(pen, { video, points, fixed_echoes, echo_size_m = 10 }) {
  pen.inMetres((pixel) => {
    pen.ink(squares(fixed_echoes, Math.max(echo_size_m, 2 * pixel)), { fill: "coast", alpha: 0.55 });
    pen.ink(squares(points, 4 * pixel), { fill: "video" });
    if (!video) return;
    const { image, north_m, east_m, radius_m } = video;
    pen.context.drawImage(image, east_m - radius_m, -north_m - radius_m, 2 * radius_m, 2 * radius_m);
  });
}

export function paintUnseen(pen, { video, unseen }) {
  pen.inMetres((pixel) => {
    for (const { from_deg, width_deg } of (video && unseen) ?? []) {
      const [sector, start] = [new Path2D(), (from_deg - 90) * RADIANS];
      sector.moveTo(video.east_m, -video.north_m);
      sector.arc(video.east_m, -video.north_m, video.radius_m, start, start + width_deg * RADIANS);
      sector.closePath();
      pen.ink(sector, { fill: "faint", fillAlpha: 0.28, stroke: "faint", width: pixel, dash: [4 * pixel, 4 * pixel] });
    }
  });
}

function squares(points, size) {
  const path = new Path2D();
  for (const [north, east] of points ?? []) path.rect(east - size / 2, -north - size / 2, size, size);
  return path;
}
