// Plays the run back through the console's plan view, which stands before this in the same module.
// The block keeps these names apart from its own.
{
  const TRAIL_S = 300;
  const TRACK_HOLDS_S = 3.5;
  const PLAN_HOLDS_S = 30;
  const FIX_HOLDS_S = 2;
  const LISTED_TARGETS = 8;
  const MOTION = ["north_m", "east_m", "course_deg", "speed_mps"];

  const $ = (id) => document.getElementById(id);
  const slider = $("slider");
  const bytes = Uint8Array.from(atob($("film").textContent), (character) => character.charCodeAt(0));
  const film = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();

  /** The index of the last of `count` times that is not after t, or -1. */
  const search = (count, timeOf, t) => {
    let [low, high] = [0, count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (timeOf(middle) <= t) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  };
  const rowAt = (table, t) => search(table.t.length, (row) => table.t[row], t);
  const pick = (table, row, names) => Object.fromEntries(names.map((name) => [name, table[name][row]]));
  const latest = (items, t, holds = Infinity) => {
    const item = items[search(items.length, (index) => items[index].t, t)];
    return item && t - item.t <= holds ? item : undefined;
  };
  const reckoned = (table, row, t) => {
    const state = pick(table, row, MOTION);
    const [run, course] = [state.speed_mps * (t - table.t[row]), (state.course_deg * Math.PI) / 180];
    return { ...state, north_m: state.north_m + run * Math.cos(course), east_m: state.east_m + run * Math.sin(course) };
  };
  const trail = (table, first, last) => {
    const [points, step] = [[], Math.ceil((last - first + 1) / 300)];
    for (let row = last; row >= first && !(row < last && table.last?.[row]); row -= step) {
      if (table.north_m[row] !== null) points.push([table.north_m[row], table.east_m[row]]);
    }
    return points;
  };
  const recent = (table, row, t) => trail(table, rowAt(table, t - TRAIL_S) + 1, row);

  function ownAt(t) {
    const row = Math.max(rowAt(film.own, t), 0);
    if (!film.own.t.length) return undefined;
    const own = pick(film.own, row, Object.keys(film.own));
    const lost = own.t - own.fix_t > FIX_HOLDS_S || unlogged(t);
    return { ...own, ...film.hull, lost, trail: recent(film.own, row, t) };
  }

  function tracksAt(t, plan) {
    const regions = new Map(plan?.regions);
    return film.contacts.flatMap((contact) => {
      const row = rowAt(contact, t);
      if (row < 0 || (contact.last[row] && t - contact.t[row] > TRACK_HOLDS_S)) return [];
      const { id, name, mmsi, length_m, width_m } = contact;
      const state = { source: film.sources[contact.source[row]], fixed: contact.fixed[row] === 1 };
      const drawn = { trail: recent(contact, row, t), regions: regions.get(id) };
      return [{ id, name, mmsi, length_m, width_m, ...reckoned(contact, row, t), ...state, ...drawn }];
    });
  }

  const unlogged = (t) => film.gaps.some((gap) => gap.start < t && t < gap.end);

  function sceneAt(t) {
    const [plan, echoes] = [latest(film.plans, t, PLAN_HOLDS_S), latest(film.echoMaps, t)];
    const line = (lines) => ({
      waypoints: (latest(lines, t)?.points ?? []).map(([north_m, east_m]) => ({ north_m, east_m })),
    });
    return {
      t,
      land: film.land,
      features: film.features,
      coverage: film.coverage,
      geofence: film.geofence,
      route: line(film.routes),
      way: line(film.ways),
      own: ownAt(t),
      tracks: tracksAt(t, plan),
      tracks_t: t,
      plan,
      points: latest(film.scans, t, TRACK_HOLDS_S)?.points,
      fixed_echoes: echoes?.cells,
      echo_size_m: echoes?.size,
    };
  }

  /** The console has no truth to show, so that is drawn on top of its picture. */
  class ReportView extends PlanView {
    draw() {
      super.draw();
      const [context, { t }] = [this.canvas.getContext("2d"), this.scene];
      Object.assign(context, { strokeStyle: "#5b6875", fillStyle: "#5b6875", lineWidth: 1.25, textAlign: "center" });
      context.font = "italic 11px system-ui, sans-serif";
      context.setLineDash([]);
      const { own, tracks } = assess(this.scene);
      for (const ship of film.truth) {
        const row = rowAt(ship, t);
        if (row < 0 || t > ship.t.at(-1) + 1) continue;
        const { north_m, east_m } = reckoned(ship, row, t);
        const [x, y] = this.toScreen([north_m, east_m]);
        context.stroke(new Path2D(`M${x - 5} ${y - 5}l10 10m0 -10l-10 10`));
        const covers = (seen) => Math.hypot(seen.north_m - north_m, seen.east_m - east_m) * this.scale < 20;
        if (!(ship.id === "own" ? [own ?? []].flat() : tracks).some(covers)) context.fillText(ship.id, x, y + 22);
      }
    }
  }

  const element = (tag, className, ...children) => {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  };
  const tableRow = (cells, look = "") => element("tr", look, ...cells.map((text) => element("td", "", text)));
  const shown = (value, format) => (value === null || value === undefined ? "–" : format(value));
  const clock = (t) => `${Math.floor(t / 3600)}:${formatDuration(Math.floor(t % 3600)).padStart(5, "0")}`;

  function describe(scene) {
    const { t } = scene;
    const mode = unlogged(t) ? undefined : latest(film.modes, t);
    Object.assign($("mode"), { textContent: mode?.mode ?? "not logged", className: `badge ${mode?.mode ?? ""}` });
    $("reason").textContent = mode?.detail ?? "";
    const faults = film.faults.filter(([start, end]) => start <= t && t <= end);
    $("faults").replaceChildren(...faults.map(([, , name, detail, level]) => element("li", level, `${name}: ${detail}`)));
    const own = scene.own ?? {};
    const [fix, speed, share] = [own.lost ? {} : own, (v) => `${v.toFixed(1)} m/s`, (v) => `${Math.round(100 * v)} %`];
    $("helm").tBodies[0].replaceChildren(
      tableRow(["Speed", shown(fix.speed_mps, speed), shown(own.desired_speed_mps, speed)]),
      tableRow(["Course", shown(fix.course_deg, formatBearing), shown(own.desired_course_deg, formatBearing)]),
      tableRow(["Throttle", shown(own.measured_throttle, share), shown(own.throttle, share)]),
      tableRow(["Rudder", shown(own.measured_rudder, share), shown(own.rudder, share)]),
    );
    const rows = assess(scene).tracks.slice(0, LISTED_TARGETS).map((track) => {
      const figures = [track.range_m, track.cpa_m].map((metres) => shown(metres, formatDistance));
      const look = { danger: "alarm", caution: "caution" }[track.level];
      return tableRow([track.name || track.id, ...figures, shown(track.tcpa_s, formatDuration)], look);
    });
    $("targets").tBodies[0].replaceChildren(...rows);
    $("explain").textContent = scene.plan ? `onboard explain RUN --at ${scene.plan.t}` : "";
    $("now").textContent = slider.max < 600 ? `${t.toFixed(1)} s` : clock(t);
  }

  const axes = [...document.querySelectorAll("[data-start]")].map((holder) => ({
    holder, axis: holder.querySelector(".axis"), start: +holder.dataset.start, end: +holder.dataset.end,
  }));
  const pressed = () => {
    $("follow").setAttribute("aria-pressed", view.follow);
    $("head-up").setAttribute("aria-pressed", view.headUp);
  };
  const canvas = document.querySelector("canvas");
  const view = new ReportView(canvas, { onChange: pressed, range: 700 });

  function seek(time) {
    slider.value = time;
    const scene = sceneAt(slider.valueAsNumber);
    view.show(scene);
    describe(scene);
    for (const { axis, start, end } of axes) {
      const share = (scene.t - start) / (end - start);
      Object.assign(axis.firstChild, { hidden: share < 0 || share > 1 }).style.left = `${100 * share}%`;
    }
  }

  let playing = 0;
  function play(on) {
    cancelAnimationFrame(playing);
    playing = 0;
    $("play").textContent = on ? "Pause" : "Play";
    if (!on) return;
    if (slider.valueAsNumber >= slider.max - 0.01) seek(slider.min);
    let last;
    playing = requestAnimationFrame(function step(now) {
      seek(slider.valueAsNumber + (Math.min(now - (last ?? now), 250) / 1000) * $("pace").value);
      last = now;
      if (slider.valueAsNumber >= slider.max - 0.01) play(false);
      else playing = requestAnimationFrame(step);
    });
  }

  slider.addEventListener("input", () => seek(slider.valueAsNumber));
  slider.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    seek(slider.valueAsNumber + step * (event.shiftKey ? 10 : 1));
  });
  for (const { holder, axis, start, end } of axes) {
    holder.addEventListener("click", (event) => {
      const { left, width } = axis.getBoundingClientRect();
      if (event.clientX >= left) seek(start + ((event.clientX - left) / width) * (end - start));
    });
  }
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-t]");
    if (!link) return;
    seek(link.dataset.t);
    view.set({ follow: true, selected: link.dataset.target ?? null });
  });
  // The wheel scrolls the page, until the picture has been clicked.
  const keepWheel = (event) => event.ctrlKey || document.activeElement === canvas || event.stopPropagation();
  canvas.parentElement.addEventListener("wheel", keepWheel, { capture: true });
  $("play").onclick = () => play(!playing);
  $("closer").onclick = () => view.zoom(1.6);
  $("wider").onclick = () => view.zoom(1 / 1.6);
  $("follow").onclick = () => view.set({ follow: !view.follow });
  $("head-up").onclick = () => view.set({ headUp: !view.headUp });
  $("whole").onclick = () => view.fit(trail(film.own, 0, film.own.t.length - 1));

  pressed();
  seek(slider.valueAsNumber);
  const nearest = Math.min(...assess(view.scene).tracks.map((track) => track.range_m ?? Infinity));
  if (Number.isFinite(nearest)) view.set({ range: Math.max(1.4 * nearest, view.range) });
  document.body.dataset.ready = "true";
}
