// One revolution of spokes, turned into a picture for the plan view.

const SAMPLES = 1024;
const SIZE = 2048;
const SPOKE_RADIANS = (1.3 * 2 * Math.PI) / 1024; // a little wide, so that a turning boat leaves no gaps

export async function inflate(deflated) {
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const canvas = Object.assign(document.createElement("canvas"), { width: SIZE, height: SIZE });
const picture = new ImageData(SIZE, SIZE);

/** Each spoke is drawn from where the antenna was at the time. `colour` is #rrggbb. */
export function paint({ north_m, east_m, bearing_deg, range_m, packed }, colour) {
  const middle = north_m.length >> 1;
  const [north, east] = [north_m[middle], east_m[middle]];
  const reach = (range, spoke) => range + Math.hypot(north_m[spoke] - north, east_m[spoke] - east);
  const radius_m = 1.01 * Math.max(1, ...range_m.map(reach));
  const scale = SIZE / 2 / radius_m;
  const pixels = new Uint32Array(picture.data.buffer).fill(0);
  const shades = palette(colour);
  bearing_deg.forEach((degrees, spoke) => {
    const [sin, cos] = [Math.sin, Math.cos].map((f) => f((degrees * Math.PI) / 180));
    const x0 = SIZE / 2 + (east_m[spoke] - east) * scale;
    const y0 = SIZE / 2 - (north_m[spoke] - north) * scale;
    const step = (range_m[spoke] / SAMPLES) * scale;
    for (let sample = 0; sample < SAMPLES; sample++) {
      const level = (packed[(spoke * SAMPLES + sample) >> 1] >> (4 * (sample & 1))) & 15;
      if (!level) continue;
      const half = (sample * step * SPOKE_RADIANS) / 2;
      for (let along = (sample + 0.25) * step; along < (sample + 1) * step; along += 0.5) {
        for (let across = -half; across <= half; across += 0.7) {
          const at = ((y0 - along * cos + across * sin) | 0) * SIZE + ((x0 + along * sin + across * cos) | 0);
          if (shades[level] > pixels[at]) pixels[at] = shades[level];
        }
      }
    }
  });
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return { image: canvas, north_m: north, east_m: east, radius_m };
}

function palette(colour) {
  const rgb = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const shades = Array.from({ length: 16 }, (_, level) => [...rgb, 60 + 10 * level]);
  return new Uint32Array(new Uint8Array(shades.flat()).buffer);
}
