// Figures and names as they are read on a bridge.

// The planner's roles are ours, and beside her name a bare "give-way" would read as hers.
const DUTIES = {
  "give-way": "we must give way",
  "stand-on": "we stand on",
  "head-on": "head-on",
  overtaking: "we overtake",
  overtaken: "overtaking us",
};

export const formatDistance = (metres, decimals = metres < 9950 ? 1 : 0) =>
  metres < 999.5 ? `${Math.round(metres)} m` : `${+(metres / 1000).toFixed(decimals)} km`;
export const formatDuration = (seconds) =>
  `${Math.floor(Math.round(seconds) / 60)}:${String(Math.round(seconds) % 60).padStart(2, "0")}`;
export const formatName = (track) => track.name || (track.mmsi ? String(track.mmsi) : track.id);
export const formatBearing = (degrees) => `${String(((Math.round(degrees) % 360) + 360) % 360).padStart(3, "0")}°`;
export const formatDuty = (role) => DUTIES[role] ?? role;
