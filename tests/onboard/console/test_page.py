import math
import threading

import pytest

from drivers import ais
from drivers.messages import AisStatic
from onboard.geodesy import LocalFrame
from tests.browser import DESKTOP, TABLET, TABLET_UPRIGHT, browser, open_page  # noqa: F401
from tests.onboard.console.afloat import TOKEN, Afloat, until

LIVE = "body[data-link=live]"
MARKUP = "<IMG SRC=X ONERROR=1"
IN_REACH = """() => {
  const box = document.getElementById("stop").getBoundingClientRect();
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  return box.height >= 60 && box.bottom <= innerHeight && document.elementFromPoint(x, y).id === "stop";
}"""
# A second view, on a canvas of its own, lets a test set the scene and read the pixels.
BENCH = """async () => {
  window.planview = await import("./planview.js");
  const canvas = document.body.appendChild(document.createElement("canvas"));
  Object.assign(canvas.style, {position: "fixed", inset: 0, width: "600px", height: "600px"});
  window.view = new planview.PlanView(canvas, {range: 300});
  window.isLand = (x, y) => {
    view.draw();
    const rgb = [...canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)];
    return "#" + rgb.map((byte) => byte.toString(16)).join("") === planview.THEMES.day.land;
  };
  const islet = [[-40, 140], [40, 140], [40, 190], [-40, 190]];
  view.show({own: {north_m: 0, east_m: 0, heading_deg: 90}, land: [[islet]]});
}"""


@pytest.fixture
def visit(open_page):  # noqa: F811
    return open_page


def test_engage_asks_first_and_stop_is_one_press_always_in_reach(boat, visit):
    page = visit(boat.url, TABLET)
    page.tap("#engage[data-ready=true]")
    for device in (DESKTOP, TABLET_UPRIGHT, {"viewport": {"width": 390, "height": 760}}, TABLET):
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


def test_a_silent_service_is_unmistakable_and_the_page_recovers(visit):
    with Afloat() as boat:
        page = visit(boat.url)
        page.wait_for_selector("#targets tr")
        thaw = threading.Event()
        boat.loop.call_soon_threadsafe(thaw.wait, 60)  # the socket stays open, and nothing comes
        page.wait_for_selector("#lost")
        shown = [page.inner_text(part).strip() for part in ("#mode", "#speed", "#course", "#targets")]
        assert shown == ["UNKNOWN", "–", "–", ""] and page.is_disabled("#engage") and page.evaluate(IN_REACH)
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


def test_a_route_is_drawn_or_loaded(boat, visit):
    page = visit(boat.url)
    page.click("#draw")
    box = page.locator("#chart").bounding_box()
    for right, up in ((0, 100), (50, 50), (200, 100)):
        page.mouse.click(box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 - up)
        if right == 50:
            page.click("#drawing-undo")
    page.fill("#drawing-speed", "12")
    page.click("#drawing-use")
    page.wait_for_selector("#route-name:has-text('Drawn route')")
    route = boat.service.helm.pilot.passage.route
    first, second = boat.service.bus.site.value.waypoints(route)
    metres_per_pixel = 800 / (box["height"] / 2)
    assert (second.north - first.north, second.east - first.east) == pytest.approx(
        (0, 200 * metres_per_pixel), abs=3
    )
    assert route.speed_kn == 12
    page.set_input_files("#file", {"name": "trip.gpx", "mimeType": "text/xml", "buffer": b"<gpx></gpx>"})
    page.wait_for_selector("#notice:has-text('trip.gpx: holds no GPX route')")


@pytest.fixture
def bench(boat, visit):
    page = visit(boat.url, TABLET)
    page.evaluate(BENCH)
    return page


def test_the_plan_view_turns_pans_and_zooms(bench):
    assert bench.evaluate("[isLand(465, 325), isLand(325, 135)]") == [True, False]
    assert bench.evaluate("view.set({headUp: true}), [isLand(465, 325), isLand(325, 135)]") == [False, True]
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
