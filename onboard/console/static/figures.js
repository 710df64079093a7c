// Figures and names for the panels.

export const KNOT = 1852 / 3600;
export const BLANK = "–";

export const shown = (value, format) => (Number.isFinite(value) ? format(value) : BLANK);
export const knots = (speed) => (speed / KNOT).toFixed(1);
export const capitalised = (text) => text.replace(/^./, (letter) => letter.toUpperCase());
export const words = (name) => capitalised(name.replaceAll("_", " ").replace(/^ais\b/, "AIS"));
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const position = ({ lat_deg, lon_deg }) => `${angle(lat_deg, 2, "NS")}  ${angle(lon_deg, 3, "EW")}`;

/** Whether a failsafe has made the boat hold station, which only Engage ends. */
export const heldByFailsafe = (status) => Boolean(status?.hold) && !["order", "arrived"].includes(status.hold.reason);

export function elapsed(seconds) {
  if (seconds < 60) return `${Math.floor(Math.max(seconds, 0))} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

export function timeToGo(seconds) {
  if (seconds < 99.5) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function angle(degrees, digits, hemispheres) {
  const thousandths = Math.round(Math.abs(degrees) * 60000);
  const whole = String(Math.floor(thousandths / 60000)).padStart(digits, "0");
  return `${whole}°${((thousandths % 60000) / 1000).toFixed(3).padStart(6, "0")}′${hemispheres[+(degrees < 0)]}`;
}
