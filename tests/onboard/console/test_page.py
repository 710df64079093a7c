import math
import threading
import zipfile
from types import SimpleNamespace

import pytest

from drivers import ais
from drivers.messages import AisStatic
from drivers.navico import RadarControl
from drivers.units import KNOT
from onboard.console import radar_desk
from onboard.files.route import load_route
from onboard.geodesy import LocalFrame
from tests.browser import DESKTOP, PHONE, TABLET, TABLET_UPRIGHT, browser, open_page  # noqa: F401
from tests.onboard.console.afloat import TOKEN, Afloat, until

LIVE = "body[data-link=live]"
MARKUP = "<IMG SRC=X ONERROR=1"
IN_REACH = """() => {
  const box = document.getElementById("stop").getBoundingClientRect();
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  return box.height >= 60 && box.bottom <= innerHeight && document.elementFromPoint(x, y).id === "stop";
}"""
UNCOVERED = """() => {
  const boxes = (selector) => [...document.querySelectorAll(selector)].map((e) => e.getBoundingClientRect());
  const [[chart], [row], buttons] = ["#chart", "#targets tr", "button:not(#alarms *)"].map(boxes);
  const over = ({left, right, top, bottom}) =>
    right > chart.left && left < chart.right && bottom > chart.top && top < chart.bottom;
  const listed = document.elementFromPoint(row.x + 20, row.bottom - 5)?.closest("#targets");
  return [chart.height > 110, !buttons.some(over), Boolean(listed)];
}"""
# A browser that allows no sound before a click, whatever the test's driver does; and an ear on what it plays.
LISTENING = """
  window.playing = new Set();
  const { start, stop } = AudioBufferSourceNode.prototype;
  const heard = () => (document.body.dataset.sounding = playing.size > 0);
  AudioBufferSourceNode.prototype.start = function () { start.call(this); playing.add(this); heard(); };
  AudioBufferSourceNode.prototype.stop = function () { stop.call(this); playing.delete(this); heard(); };
  window.AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } };
"""
# A second view, on a canvas of its own, lets a test set the scene and read the pixels.
BENCH = """async () => {
  window.planview = await import("./planview.js");
  const canvas = document.body.appendChild(document.createElement("canvas"));
  Object.assign(canvas.style, {position: "fixed", inset: 0, width: "600px", height: "600px"});
  window.view = new planview.PlanView(canvas, {range: 300});
  window.colourAt = (x, y) => {
    view.draw();
    const rgb = [...canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)];
    return "#" + rgb.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  };
  window.isLand = (x, y) => colourAt(x, y) === planview.THEMES.day.land;
  const islet = [[-40, 140], [40, 140], [40, 190], [-40, 190]];
  view.show({own: {north_m: 0, east_m: 0, heading_deg: 90}, land: [[islet]]});
}"""


@pytest.fixture
def visit(open_page):  # noqa: F811
    return open_page


def test_engage_asks_first_and_stop_is_one_press_always_in_reach(boat, visit):
    page = visit(boat.url, TABLET)
    page.tap("#engage[data-ready=true]")
    for device in (DESKTOP, TABLET_UPRIGHT, PHONE, TABLET):
        page.set_viewport_size(device["viewport"])
        assert page.evaluate(IN_REACH)
    page.evaluate("document.getElementById('confirm-no').click()")
    assert not boat.events("order")
    page.wait_for_selector("#plan-title:text('Advice only')")
    page.wait_for_selector(".wanted-word:text('Advised')")
    page.tap("#engage")
    page.tap("#confirm-yes")
    page.wait_for_selector("#mode:text('AUTO')")
    page.tap("#stop")
    page.wait_for_selector("#mode:text('STOP')")
    page.tap("#standby")
    page.wait_for_selector("#mode:text('STANDBY')")
    assert {event["source"] for event in boat.events("order")} == {"console at 127.0.0.1"}


def test_the_boat_is_told_to_hold_and_to_go_on(boat, visit):
    page = visit(boat.url, PHONE)
    page.tap("#hold:enabled")
    assert not boat.events("order")
    page.tap("#confirm-yes")
    page.wait_for_selector("#mode:text('HOLD')")
    assert page.inner_text("#doing").startswith("Holding station: ") and page.is_disabled("#hold")
    page.wait_for_selector("#plan:has-text('from the station')", state="attached")
    page.tap("#engage[data-ready=true]")
    page.tap("#confirm-yes")
    page.wait_for_selector("#mode:text('AUTO')")
    assert [event["order"] for event in boat.events("order")] == ["hold", "engage"]


def test_under_way_the_radar_is_changed_only_after_a_question(boat, visit, monkeypatch):
    sent = []
    radar = SimpleNamespace(control=RadarControl(), adjust=lambda control: not sent.append(control))
    monkeypatch.setattr(radar_desk, "_link", lambda _: radar)
    boat.engage()
    page = visit(boat.url)
    page.click("#radar-button")
    page.select_option("#radar-range", "926")
    page.select_option("#radar-gain", label="Gain auto")
    page.click("#radar-set")
    page.wait_for_selector("#confirm:has-text('Change the radar under way?')")
    assert not sent
    page.click("#confirm-yes")
    assert until(lambda: sent) == [RadarControl(range_m=926, gain="auto")]


def test_a_silent_service_is_unmistakable_and_the_page_recovers(visit):
    with Afloat() as boat:
        page = visit(boat.url)
        page.wait_for_selector("#targets tr")
        thaw = threading.Event()
        boat.loop.call_soon_threadsafe(thaw.wait, 60)  # the socket stays open, and nothing comes
        page.wait_for_selector("#lost")
        shown = [page.inner_text(part).strip() for part in ("#mode", "#speed", "#course", "#targets")]
        assert shown == ["UNKNOWN", "–", "–", ""] and page.is_disabled("#engage") and page.evaluate(IN_REACH)
        assert page.is_visible("#alarms [data-key=connection_lost][data-waiting=true]")
        page.click("#acknowledge")
        page.wait_for_selector("#alarms [data-key=connection_lost][data-waiting=false]")
        thaw.set()
        page.wait_for_selector(LIVE)
    page.click("#stop")
    page.wait_for_selector("#notice:has-text('STOP IS NOT CONFIRMED')")


def test_names_stay_text_and_the_token_is_asked_for(visit):
    with Afloat({"console.token": TOKEN}) as boat:
        page = visit(boat.url)
        page.fill("#token", TOKEN)
        page.press("#token", "Enter")
        mmsi = until(lambda: boat.service.bus.picture.value.targets)[0].mmsi
        report = ais.encode_static(AisStatic(0, 5, mmsi, False, MARKUP, 5, 5, 2, 2))
        boat.loop.call_soon_threadsafe(boat.service.bus.inlets["ais"].link.deliver, report)
        page.get_by_text(MARKUP, exact=True).wait_for()
        assert page.locator("img").count() == 0
        page.goto("about:blank")
        page = visit(f"{boat.url}#token={TOKEN}")
        page.wait_for_selector(LIVE)
        assert page.url == boat.url


def test_an_alarm_sounds_on_every_console_until_one_acknowledges_it(boat, visit):
    page, other = visit("about:blank"), visit(boat.url, PHONE)
    page.add_init_script(LISTENING)
    page.goto(boat.url)
    boat.engage()
    boat.unplug("actuator")
    until(lambda: boat.mode == "stop")
    boat.unplug("actuator", None)
    row = "#alarms [data-key=actuator_lost]"
    page.wait_for_selector(f"{row}:has-text('cause gone'):has-text('emergency stop')")
    assert page.evaluate(f"document.querySelector('{row}').getAnimations().length") == 1
    assert page.evaluate("playing.size") == 0
    page.click("#sound-blocked")
    page.wait_for_selector("body[data-sounding=true]")
    assert page.is_hidden("#sound-blocked")
    assert page.evaluate("[...playing][0].buffer.getChannelData(0).some((sample) => sample > 0.5)")
    other.tap("#silence")
    page.wait_for_selector("body[data-sounding=false]")
    clock = boat.service.clock
    boat.loop.call_soon_threadsafe(lambda: boat.service.helm.alarm_list.silence(clock.now() - 30))
    page.wait_for_selector("body[data-sounding=true]")
    other.tap("#acknowledge")
    page.wait_for_selector("body[data-sounding=false]")
    assert page.locator(row).count() == 0 and boat.mode == "stop"


def test_on_a_phone_nothing_covers_the_chart_and_the_list_is_in_sight(boat, visit):
    page = visit(boat.url, PHONE)
    page.wait_for_selector("#targets tr")
    until(lambda: boat.status()["ready"] and boat.order("identify")[0] == 200)
    page.wait_for_selector("#mode:text('TRIAL')")
    assert "avoiding nothing" in page.inner_text("#doing") and not page.inner_text("#route-name")
    boat.unplug("actuator")
    page.wait_for_selector("#acknowledge")
    for width, height in ((390, 760), (360, 640), (844, 390), (768, 1024), (1024, 768)):
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(IN_REACH) and page.evaluate(UNCOVERED) == [True, True, True], (width, height)
    page.tap("#targets tr")
    page.wait_for_selector("#target:has-text('Bow crossing'):has-text('MMSI')")


def test_a_route_is_drawn_edited_saved_and_shown_before_it_takes_effect(boat, visit):
    page = visit(boat.url)
    page.click("#draw")
    box = page.locator("#chart").bounding_box()

    def at(right, up):
        return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 - up

    for place in ((0, 100), (50, 50), (200, 100), (200, 300)):
        page.mouse.click(*at(*place))
        if place == (50, 50):
            page.click("#drawing-undo")
    for start, end in (((100, 100), (100, 60)), ((0, 100), (-40, 100))):  # a leg's handle, then a waypoint
        page.mouse.move(*at(*start))
        page.mouse.down()
        page.mouse.move(*at(*end), steps=3)
        page.mouse.up()
    page.mouse.click(*at(200, 100))
    page.click("#waypoint-delete")
    page.mouse.click(*at(200, 300))
    page.fill("#waypoint-speed", "6")
    page.fill("#drawing-speed", "12")
    page.fill("#drawing-name", "<b>Tur & retur")
    with page.expect_download() as saving:
        page.click("#drawing-save")
    page.click("#drawing-use")
    page.wait_for_selector("#confirm:has-text('<b>Tur & retur'):has-text('3 waypoints'):has-text(' min')")
    assert "makes for waypoint 1 when you engage" in page.inner_text("#confirm")
    assert not boat.events("order")
    page.click("#confirm-yes")
    page.wait_for_selector("#route-name:has-text('<b>Tur & retur')")
    metres_per_pixel = 800 / (box["height"] / 2)
    for route in (boat.service.helm.pilot.passage.route, load_route(saving.value.path())):
        first, *others = boat.service.bus.site.value.waypoints(route)
        offsets = [value for each in others for value in (each.east - first.east, each.north - first.north)]
        assert offsets == pytest.approx([metres_per_pixel * each for each in (140, -40, 240, 200)], abs=4)
        assert route.speeds(0) == pytest.approx([12 * KNOT, 12 * KNOT, 6 * KNOT], abs=0.01)
    page.set_input_files("#file", {"name": "trip.gpx", "mimeType": "text/xml", "buffer": b"<gpx></gpx>"})
    page.wait_for_selector("#notice:has-text('trip.gpx: holds no GPX route')")


def test_a_tapped_place_is_measured_and_gone_to_and_the_run_is_downloaded(visit, tmp_path):
    with Afloat({"console.token": TOKEN}, directory=tmp_path / "trip") as boat:
        page = visit(f"{boat.url}#token={TOKEN}")
        page.wait_for_selector("#draw:enabled")
        box = page.locator("#chart").bounding_box()
        x, y, pixels_per_metre = box["width"] / 2, box["height"] / 2, box["height"] / 1600
        page.click("#chart", position={"x": x - 800 * pixels_per_metre, "y": y})
        page.wait_for_selector("#cursor:has-text('800 m · 270°'):has-text('Land')")
        page.click("#goto")
        page.wait_for_selector("#notice:has-text('the destination is on land')")
        page.click("#chart", position={"x": x, "y": y + 500 * pixels_per_metre})
        page.click("#goto")
        page.wait_for_selector("#confirm:has-text('least clearance')")
        assert not boat.events("order")
        page.click("#confirm-yes")
        page.wait_for_selector("#route-name:has-text('waypoint 1 of 1')")
        [end] = boat.service.bus.site.value.waypoints(boat.service.helm.pilot.passage.route)
        assert end.north < -300 and abs(end.east) < 50 and boat.mode == "standby"
        page.click("#runs-button")
        with page.expect_download() as saving:
            page.click("#runs-log")
        assert b'"order":"route"' in zipfile.ZipFile(saving.value.path()).read("trip/log.jsonl")


@pytest.fixture
def bench(boat, visit):
    page = visit(boat.url, TABLET)
    page.evaluate(BENCH)
    return page


def test_the_plan_view_turns_pans_and_zooms(bench):
    assert bench.evaluate("[isLand(465, 325), isLand(325, 135)]") == [True, False]
    assert bench.evaluate("view.set({headUp: true}), [isLand(465, 325), isLand(325, 135)]") == [False, True]
    # A small turn and a short run reuse the chart's picture, which must go with them.
    shore = """() => {
      const {scene} = view;
      view.show({...scene, own: {north_m: 10, east_m: -10, heading_deg: 96}});
      view.draw();
      const found = [[35, 185], [45, 185], [35, 195]].map((point) => isLand(...view.toScreen(point)));
      view.show(scene);
      view.draw();
      return found;
    }"""
    assert bench.evaluate(shore) == [True, False, False]
    bench.mouse.move(300, 300)
    bench.mouse.down()
    bench.mouse.move(300, 400)
    bench.mouse.up()
    assert bench.evaluate("view.centre") == pytest.approx([0, 100])
    touches = bench.context.new_cdp_session(bench)
    for kind, xs in (("touchStart", (250, 350)), ("touchMove", (200, 400)), ("touchEnd", ())):
        points = [{"x": x, "y": 300, "id": finger} for finger, x in enumerate(xs)]
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert bench.evaluate("view.range") == pytest.approx(150)


def test_the_chart_is_drawn_and_named_in_every_palette(bench):
    def square(east, half):
        return [[[-half, east - half], [half, east - half], [half, east + half], [-half, east + half]]]

    features = [
        {"kind": "shoal", "polygon": square(-150, 80) + square(-110, 15)},
        {"kind": "danger", "name": "rock", "polygon": square(0, 5)},
        {"kind": "mark", "name": "buoy (Spit 4)", "polygon": square(100, 5)},
    ]
    scene = {"land": [square(-180, 20)], "features": features, "coverage": [square(0, 250)]}
    places = {"land": -180, "shoal": -140, "water": -110, "uncharted": 280}
    script = """([scene, theme, easts]) => {
      view.set({theme});
      view.show(scene);
      return [planview.THEMES[theme], easts.map((east) => colourAt(300 + east, 298))];
    }"""
    for theme in ("day", "dusk", "night"):
        palette, (*areas, rock, buoy) = bench.evaluate(script, [scene, theme, [*places.values(), 0, 100]])
        assert areas == [palette[name] for name in places] and len(set(areas)) == 4
        assert palette["water"] not in (rock, buoy)
    named = "(easts) => easts.map((east) => view.charted([0, east])).map((it) => it && (it.name ?? it.kind))"
    found = bench.evaluate(named, [*places.values(), 8, 100])
    assert found == ["land", "shoal", None, "uncharted", "rock", "buoy (Spit 4)"]


def test_the_pages_maths(bench):
    own = {"north_m": 0, "east_m": 0, "course_deg": 0, "speed_mps": 5}
    crossing = {"id": "a", "north_m": 500, "east_m": 400, "course_deg": 270, "speed_mps": 5}
    leaving = {
        "id": "constructor",
        "age_s": 30,
        "north_m": -100,
        "east_m": 0,
        "course_deg": None,
        "speed_mps": 0,
    }
    first, second = bench.evaluate(
        "(scene) => planview.assess(scene).tracks", {"own": own, "tracks": [leaving, crossing]}
    )
    assert (first["cpa_m"], first["tcpa_s"], first["level"]) == (
        pytest.approx(50 * math.sqrt(2)),
        pytest.approx(90),
        "danger",
    )
    assert (first["bcr_m"], first["bct_s"], second["bcr_m"]) == (pytest.approx(100), pytest.approx(80), None)
    astern = {"own": own, "tracks": [crossing | {"north_m": 300}]}
    assert bench.evaluate("(scene) => planview.assess(scene).tracks[0].bcr_m", astern) == pytest.approx(-100)
    assert (second["cpa_m"], second["level"], second["coasting"]) == (None, "target", True)
    for lat, lon in ((63.4, 10.4), (0, 0), (-45, 179.9), (85, -60)):
        for point in ((0, 0), (-1234, 80_000), (400_000, -300_000)):
            script = "async ([origin, point]) => (await import('./geodesy.js')).toGeodetic(origin, point)"
            found = bench.evaluate(script, [{"lat_deg": lat, "lon_deg": lon}, point])
            assert LocalFrame(lat, lon).to_local(**found) == pytest.approx(point, abs=0.01)


def test_video_is_painted_where_its_spoke_points(bench):
    script = """async () => {
      const packed = new Uint8Array(512).fill(0xff, 250, 262);
      const spokes = {north_m: [70], east_m: [20], bearing_deg: [90], range_m: [1000], packed};
      const {image, ...place} = (await import("./video.js")).paint(spokes, "#00ff00");
      const half = image.width / 2, out = Math.round((500 / place.radius_m) * half);
      const lit = (x, y) => image.getContext("2d").getImageData(half + x, half + y, 1, 1).data[3] > 0;
      return [place.north_m, place.east_m, lit(out, 0), lit(-out, 0), lit(0, -out), lit(out + 30, 0)];
    }"""
    assert bench.evaluate(script) == [70, 20, True, False, False, False]
