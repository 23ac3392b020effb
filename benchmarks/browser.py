"""How closely the panels follow the hand, in a real JupyterLab in Chromium.

python -m benchmarks.browser [LESSON ...]

Give the lessons by number, such as 4 14; with none, all are measured. Each slider of lessons 00 to
10 and 14 is dragged with the mouse. Every other control is changed once for each of its options.
The peer is ipywidgets' own `interact` on the figure of lesson 01.
"""

import argparse
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Locator, Page
from playwright.sync_api import TimeoutError as NoAnswer

from benchmarks import _mouse
from benchmarks._timing import report
from tests.browser import (
    IDLE,
    chromium,
    open_notebook,
    run_all,
    server,
    stop_kernels,
    write_notebook,
)
from tools.refresh_notebooks import NOTEBOOKS

FLUID_LESSONS = {*range(11), 14}
DRAWING_BUTTONS = ("Keep this shadow", "Clear kept shadows")  # in lesson 14
DRAGS = 3  # of each slider; the median counts
DRAG_SECONDS = 2.0
SWEEP_SECONDS = 0.8  # from end to end, so that even a slider of 20 steps changes 25 times a second

# Note in the page when a control changes and when a new picture has loaded, in ms.
WATCH = """() => {
    window.times = {input: [], picture: [], draft: []};
    const note = kind => () => times[kind].push(performance.now());
    document.addEventListener("load", ({target}) => {
        if (target.tagName === "IMG") note("picture")();
        if (target.naturalWidth === 900) note("draft")();
    }, true);
    document.addEventListener("change", note("input"), true);
    document.addEventListener("click", e => e.target.tagName === "BUTTON" && note("input")(), true);
    new MutationObserver(changes => {
        const moved = changes.some(c => c.oldValue !== c.target.getAttribute("aria-valuetext"));
        if (moved) note("input")();
    }).observe(document.body, {
        subtree: true, attributeOldValue: true, attributeFilter: ["aria-valuetext"],
    });
}"""
RESET = "() => { for (const kind in times) times[kind] = [] }"
PEER = """
from IPython.display import display
from ipywidgets import interact
from pvsdm_lab.views import show
from pvsdm_lab.views.figures._circuits import five_parameters

@interact(iph=(0.0, 6.0, 0.02))
def draw(iph):
    display(show(five_parameters(photocurrent=iph, saturation_current=3e-8, ideality=1.2,
                                 resistance_series=0.6, resistance_shunt=50)))
"""


class Drag(NamedTuple):
    """Frames a second; and seconds from the last move to its picture, and to a sharp one."""

    rate: float
    lag: float
    until_sharp: float


def _settle(page: Page) -> dict[str, list[float]]:
    """Wait until the pictures stop coming, and return the times that were noted."""
    page.wait_for_timeout(600)
    page.wait_for_function(IDLE)
    page.wait_for_timeout(100)
    return page.evaluate("times")


def _bring_into_view(page: Page, control: Locator) -> None:
    """Scroll a control and its picture onto the screen."""
    for _ in range(3):  # cells take their true height only as they come near the screen
        control.evaluate("control => control.scrollIntoView({block: 'start'})")
        page.wait_for_timeout(150)


def _drag(page: Page, slider: Locator) -> Drag:
    """Drag a slider to and fro, and return how its picture followed."""
    _bring_into_view(page, slider)
    track, handle = (slider.locator(part).bounding_box() for part in (".noUi-base", ".noUi-handle"))
    assert track and handle
    left, width, y = track["x"], track["width"], handle["y"] + handle["height"] / 2
    start_x = handle["x"] + handle["width"] / 2
    page.mouse.move(start_x, y)
    page.mouse.down()
    page.evaluate(RESET)
    elapsed = np.arange(0, DRAG_SECONDS, 1 / _mouse.RATE)
    travelled = (start_x - left) / width + elapsed / SWEEP_SECONDS  # in lengths of the track
    _mouse.drag_along(page, left + width * (1 - np.abs(travelled % 2 - 1)), y)
    times = _settle(page)
    page.mouse.move(start_x, y)
    page.mouse.up()
    _settle(page)
    first, last = times["input"][0], times["input"][-1]
    frames = sum(moment <= last for moment in times["picture"])
    # The last value comes as a draft, if there were any, and then once more as a sharp picture.
    shown, sharp = (times["draft"] or times["picture"])[-1], times["picture"][-1]
    return Drag(1000 * frames / (last - first), max(shown - last, 0) / 1000, (sharp - last) / 1000)


def _delay(page: Page) -> list[float]:
    """Return the seconds from the change just made to its picture; none if it gave no picture."""
    try:
        page.wait_for_function("times.picture.length > 0", timeout=2500)
    except NoAnswer:  # an error message, or the same picture as before
        return []
    times = _settle(page)
    return [(times["picture"][-1] - times["input"][0]) / 1000]


def _try_menu(page: Page, menu: Locator) -> list[float]:
    start, delays = menu.evaluate("menu => menu.selectedIndex"), []
    _bring_into_view(page, menu)
    for index in [*(k for k in range(menu.locator("option").count()) if k != start), start]:
        page.evaluate(RESET)
        menu.select_option(index=index)
        delays += _delay(page)
    return delays


def _nudge(page: Page, slider: Locator) -> list[float]:
    delays = []
    for key in ("PageUp", "PageDown", "PageDown", "PageUp"):
        slider.locator(".noUi-handle").last.focus()
        page.evaluate(RESET)
        page.keyboard.press(key)
        delays += _delay(page)
    return delays


def _retype(page: Page, entry: Locator) -> list[float]:
    delays = []
    for factor in (1.01, 1 / 1.01):
        entry.fill(f"{factor * float(entry.input_value()):.4g}")
        page.evaluate(RESET)
        entry.press("Enter")
        delays += _delay(page)
    return delays


def _press(page: Page, button: Locator) -> list[float]:
    page.evaluate(RESET)
    button.click()
    return _delay(page)


def _label(control: Locator) -> str:
    return control.locator(".widget-label").inner_text()


def _measure_lesson(page: Page, number: int) -> tuple[list[Drag], list[float]]:
    """Return the frame rate and lag of each dragged slider, and the delays of all else."""
    drags, delays = [], []
    for panel in page.locator(".pvsdm-panel").all():
        _bring_into_view(page, panel)
        others = {}
        for slider in panel.locator(".widget-slider").all():
            if not slider.is_visible():
                continue
            label = _label(slider)
            if number not in FLUID_LESSONS:
                others[label] = _nudge(page, slider)
                continue
            if label == "Steps shown":  # Newton ends so soon that most steps add no picture
                panel.locator("select").select_option(label="bisection")
                _settle(page)
            drag = Drag(*np.median([_drag(page, slider) for _ in range(DRAGS)], axis=0))
            print(f"{number:02} {label}: {drag.rate:.1f} frames/s, lag {drag.lag:.3f} s")
            drags.append(drag)
        for menu in panel.locator(".widget-dropdown").all():
            if menu.is_visible():
                others[_label(menu)] = _try_menu(page, menu.locator("select"))
        for entry in panel.get_by_label("Voc (V)").all():
            others["Voc"] = _retype(page, entry)
        for label in DRAWING_BUTTONS:
            for button in panel.get_by_role("button", name=label).all():
                others[label] = _press(page, button)
        for label, found in others.items():
            print(f"{number:02} {label}: slowest of {len(found)}, {max(found, default=0):.3f} s")
            delays += found
    return drags, delays


def main(numbers: list[int]) -> None:
    drags, delays = list[Drag](), list[float]()
    with (
        tempfile.TemporaryDirectory() as home,
        server(Path(home)) as address,
        chromium(_mouse.OPTION) as browser,
    ):
        page = browser.new_page(viewport={"width": 1366, "height": 768}, device_scale_factor=2)
        write_notebook(Path(home) / "work/peer.ipynb", PEER)
        open_notebook(page, address, "peer.ipynb")
        run_all(page, panels=0)
        page.evaluate(WATCH)
        peer_rate, peer_lag, _ = np.median(
            [_drag(page, page.locator(".widget-slider")) for _ in range(DRAGS)], axis=0
        )
        print(f"peer, interact: {peer_rate:.1f} frames/s, lag {peer_lag:.3f} s")
        for number in numbers:
            stop_kernels(page)
            open_notebook(page, address, NOTEBOOKS[number].name)
            run_all(page, NOTEBOOKS[number].read_text("utf-8").count("pvsdm-stand-in"))
            page.evaluate(WATCH)
            _settle(page)
            more_drags, more_delays = _measure_lesson(page, number)
            drags += more_drags
            delays += more_delays
    if drags:
        rates, lags, _ = np.transpose(drags)
        rate, lag, until_sharp = np.median(drags, axis=0)
        print(f"{len(drags)} sliders: median {rate:.1f} frames/s, lag {lag:.3f} s")
        print(f"sharp again {until_sharp:.2f} s after the last move")
        print(f"against the peer: {rate / peer_rate:.1f} times the frames")
        report("frames a second of the median slider", rate, least=20)
        report("frames a second of the slowest slider", rates.min(), least=12)
        report("longest lag, s", lags.max(), most=0.15)
    if delays:
        print(f"{len(delays)} changes of other controls: median {np.median(delays):.3f} s")
        report("slowest other control, s", max(delays), most=0.3)


if __name__ == "__main__":
    lessons = range(len(NOTEBOOKS))
    parser = argparse.ArgumentParser(description="Measure the panels in Chromium.")
    parser.add_argument("lessons", nargs="*", type=int, metavar="LESSON", help="default: all")
    asked = parser.parse_args().lessons
    if unknown := [number for number in asked if number not in lessons]:
        parser.error(f"there is no lesson {unknown[0]}; they run from 0 to {lessons[-1]}")
    main(asked or list(lessons))
