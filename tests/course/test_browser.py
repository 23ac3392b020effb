"""Every panel in a real JupyterLab, started by `pvsdm lab`, in headless Chromium."""

import os
import re
import urllib.error
import urllib.request

import nbformat
import pytest
from playwright.sync_api import expect

import pvsdm_lab as pv
from pvsdm_lab.views import panels
from tests.browser import (
    IDLE,
    chromium,
    chromium_program,
    open_notebook,
    run_all,
    server,
    stop_kernels,
    write_notebook,
)
from tests.conftest import require
from tests.course.lessons import code_of
from tests.driving import as_text
from tests.io.test_datasheet_layouts import PASTED
from tools.refresh_notebooks import EVERY_NOTEBOOK, NOTEBOOKS

pytestmark = pytest.mark.xdist_group("browser")
CLIPPED = "all => all.filter(l => l.scrollWidth > l.clientWidth).map(l => l.textContent)"
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
KERNEL = "jupyterapp.shell.currentWidget.sessionContext"
SHARP = 1800  # pixels across a picture that takes 900 of the page


@pytest.fixture(scope="module")
def browser():
    require(chromium_program(), "Chromium is not installed; PVSDM_BROWSER can name it")
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def lab(browser, home):
    with server(home) as address:
        yield address


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    yield context.new_page()
    context.close()


@pytest.fixture
def run(page, lab, home, request):
    """Return a function that runs a notebook of the named panels.

    Whole lessons would take several times as long here, and nbval runs those.
    """

    def run_panels(*names, theme="light"):
        path = home / "work" / f"{request.node.originalname}_{theme}.ipynb"
        calls = [f"panels.{name}()" for name in names]
        write_notebook(path, "from pvsdm_lab.views import panels", *calls)
        page.emulate_media(color_scheme=theme)
        open_notebook(page, lab, path.name)
        run_all(page, panels=len(names))
        return page

    yield run_panels
    stop_kernels(page)


def upload(page, button, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(path)


def test_the_server_wants_its_token(lab):
    with pytest.raises(urllib.error.HTTPError, match="403"):
        DIRECT.open(f"{lab}/api/contents")


@pytest.mark.parametrize(
    ("theme", "names"), [("light", panels.__all__[::2]), ("dark", panels.__all__[1::2])]
)
def test_a_control_of_every_panel_redraws_its_picture(run, theme, names):
    page = run(*names, theme=theme)
    for name, panel in zip(names, page.locator(".pvsdm-panel").all(), strict=True):
        print("trying", name)  # shown if the test fails
        image = panel.locator("img.widget-image")
        image.scroll_into_view_if_needed()
        expect(image).to_have_js_property("naturalWidth", SHARP, timeout=30_000)
        before, handles = image.screenshot(), panel.locator(".noUi-handle:visible")
        source = image.get_attribute("src")
        if name == "explorer":
            panel.get_by_label("View").select_option(label="daily energy")
        elif handles.count():
            handles.first.focus()
            now, low = (handles.first.get_attribute(f"aria-value{end}") for end in ("now", "min"))
            page.keyboard.press("PageUp" if now == low else "PageDown")
        else:
            menu = panel.locator("select:visible").first
            menu.select_option(index=int(menu.evaluate("m => m.selectedIndex") == 0))
        expect(image).not_to_have_attribute("src", source, timeout=30_000)
        expect(image).to_have_js_property("naturalWidth", SHARP)
        assert image.screenshot() != before and image.bounding_box()["width"] > 700
        assert (
            not panel.locator(".widget-label").evaluate_all(CLIPPED)
            and not panel.get_by_role("alert").count()
        )
        if folder := os.environ.get("PVSDM_SCREENSHOTS"):
            panel.screenshot(path=f"{folder}/{name}.png")
    assert not page.locator(".pvsdm-stand-in:visible").count()
    assert not page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count()


def test_every_formula_of_the_course_is_typeset(page, lab, home):
    cells = [cell for path in EVERY_NOTEBOOK for cell in nbformat.read(path, 4).cells]
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    formulas = sorted(set(re.findall(r"\$\$[^$]+\$\$|\$[^$\n]+\$", prose)))
    faulty = r"$\frac{1}$"  # shows that an error would be seen
    text = nbformat.v4.new_markdown_cell("\n\n".join([*formulas, faulty]))
    write_notebook(home / "work/formulas.ipynb", text)

    open_notebook(page, lab, "formulas.ipynb")
    expect(page.locator("mjx-container")).to_have_count(len(formulas) + 1, timeout=90_000)
    assert len(formulas) > 500 and page.locator("mjx-merror").count() == 1
    stop_kernels(page)


def test_a_lesson_runs_whole_and_its_links_open_the_glossary_and_the_next_lesson(page, lab):
    open_notebook(page, lab, NOTEBOOKS[4].name)
    assert not page.get_by_text("model not found").count()
    run_all(page, panels=1)
    page.wait_for_function(IDLE)
    assert not page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count()

    page.get_by_role("link", name="ideality factor").first.click()
    expect(page.get_by_role("heading", name="Ideality factor")).to_be_in_viewport(timeout=30_000)
    page.get_by_role("tab", name=NOTEBOOKS[4].name).click()
    page.get_by_role("link", name="05 Explicit extraction").first.click()
    expect(page.get_by_role("heading", name="05 · Explicit")).to_be_visible(timeout=30_000)
    stop_kernels(page)


def test_a_stored_quiz_and_a_link_to_the_source_work_before_any_run(page, lab):
    open_notebook(page, lab, NOTEBOOKS[7].name)
    wrong, right = page.get_by_text("A resistor would do that"), page.get_by_text("loses only a·ln")
    expect(wrong).to_be_hidden()
    page.get_by_text("Isc and Voc both halve").click()
    expect(wrong).to_be_visible()
    expect(right).to_be_hidden()

    link = page.get_by_role("link", name="isat_open_circuit")
    colours = link.evaluate("a => [a, a.parentNode].map(e => getComputedStyle(e).color)")
    assert colours[0] != colours[1]
    link.click()
    expect(page.get_by_role("heading", name="isat_open_circuit")).to_be_in_viewport(timeout=30_000)
    stop_kernels(page)


def test_run_all_goes_past_a_failed_answer_and_a_panel_takes_up_the_right_one(page, lab, home):
    lesson = nbformat.read(home / "work" / NOTEBOOKS[7].name, 4)
    for cell in lesson.cells:
        if "raises-exception" in cell.metadata.get("tags", ()):
            cell.source = 'check("07.1", same)'
    nbformat.write(lesson, home / "work/failing.ipynb")
    open_notebook(page, lab, "failing.ipynb")
    run_all(page, panels=6)
    expect(page.get_by_text("name 'same' is not defined").first).to_be_attached()

    panel = page.locator(".pvsdm-panel").last
    image = panel.locator("img.widget-image")
    panel.locator(".noUi-handle").first.focus()
    expect(image).to_have_js_property("naturalWidth", SHARP)
    before = image.screenshot()
    (solution,) = (code_of(cell.source) for cell in lesson.cells if "def my_laws" in cell.source)
    page.evaluate(f"code => {KERNEL}.session.kernel.requestExecute({{code}}).done", solution)
    for key in ("ArrowUp", "ArrowDown"):  # back to the same settings, so only the code differs
        source = image.get_attribute("src")
        page.keyboard.press(key)
        expect(image).not_to_have_attribute("src", source, timeout=30_000)
    expect(image).to_have_js_property("naturalWidth", SHARP)
    assert image.screenshot() != before
    stop_kernels(page)


def test_a_drag_sends_drafts_and_no_busy_and_ends_sharp(run):
    page = run("five_parameters")
    page.wait_for_function(IDLE)
    page.evaluate(f"""() => {{
        window.seen = new Set();
        {KERNEL}.statusChanged.connect((_, status) => seen.add(status));
        document.addEventListener("load", event => seen.add(event.target.naturalWidth), true);
    }}""")
    page.locator(".noUi-handle").first.focus()
    for _ in range(200):
        page.keyboard.press("ArrowDown")
        if page.evaluate(f"seen.has({SHARP // 2})"):
            break
    expect(page.locator("img.widget-image")).to_have_js_property("naturalWidth", SHARP)
    assert set(page.evaluate("[...seen]")) - {"idle"} == {SHARP // 2, SHARP}


@pytest.mark.parametrize(
    "end",
    [
        "restartKernel()",
        "session.kernel.requestExecute({code: 'import os; os._exit(1)'}) && 0",
        f"shutdown().then(() => {KERNEL}.changeKernel({{name: 'python3'}})).then(() => 0)",
    ],
    ids=["restart", "crash", "shutdown and a new kernel"],
)
def test_a_panel_says_when_its_kernel_is_gone(page, lab, home, end):
    name = f"gone{len(end)}.ipynb"
    write_notebook(home / "work" / name, "from pvsdm_lab.views import panels\npanels.circuits()")
    open_notebook(page, lab, name)
    run_all(page, panels=1)
    expect(page.locator(".pvsdm-stand-in[hidden] img")).to_be_attached()
    notice = "getComputedStyle(document.querySelector('.pvsdm-panel'), '::before').content"
    assert page.evaluate(notice) == "none"
    page.evaluate(f"{KERNEL}.{end}")
    page.wait_for_function(f"{notice}.includes('lost its kernel')")
    page.wait_for_function(f"{IDLE} && !document.querySelector('.pvsdm-cut-off')")  # a new kernel
    expect(page.locator("img.widget-image")).to_have_css("opacity", "0.3")
    if folder := os.environ.get("PVSDM_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/kernel_gone.png")
    stop_kernels(page)


def test_a_panel_outlives_a_lost_connection_and_a_reloaded_page(run):
    page = run("five_parameters")
    expect(page.locator(".pvsdm-stand-in[hidden] img")).to_be_attached()
    page.evaluate(f"{KERNEL}.session.kernel.reconnect()")
    page.evaluate(f"{KERNEL}.session.kernel.requestKernelInfo().then(() => 0)")
    page.wait_for_timeout(1000)  # for a false alarm to show
    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => 0)")
    for _ in range(2):
        page.wait_for_function(IDLE)
        image = page.locator("img.widget-image")
        expect(image).to_have_css("opacity", "1", timeout=30_000)
        source = image.get_attribute("src")
        page.locator(".noUi-handle").first.press("ArrowDown")
        expect(image).not_to_have_attribute("src", source, timeout=30_000)
        page.reload()
    page.wait_for_function(IDLE)


def test_the_explorer_shows_dates_while_dragged_and_loads_on_enter(page, tmp_path):
    write_notebook(
        tmp_path / "work/mine.ipynb", "from pvsdm_lab.views import panels\npanels.explorer()"
    )
    pv.io.write_nrel(pv.datasets.simulated(every=30), tmp_path / "work/my record.csv")
    with server(tmp_path) as address:
        open_notebook(page, address, "mine.ipynb")
        run_all(page, panels=1)
        page.get_by_label("File or zip").fill("my record.csv")
        page.keyboard.press("Enter")
        expect(page.get_by_text("From my record.csv")).to_be_visible(timeout=30_000)

        dates = page.locator(".pvsdm-dates:visible")
        readout, handle = dates.locator(".widget-readout"), dates.locator(".noUi-handle").first
        before = readout.inner_text()
        handle.hover()
        page.mouse.down()
        box = handle.bounding_box()
        page.mouse.move(box["x"] + 150, box["y"] + 5, steps=5)  # and the button stays down
        expect(readout).not_to_have_text(before)
        assert readout.inner_text().count(" 1990") == 2 and not readout.evaluate_all(CLIPPED)
        if folder := os.environ.get("PVSDM_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/11_dragged.png")


def test_a_pasted_datasheet_gets_its_band_in_the_workbench(run):
    page = run("workbench")
    page.get_by_placeholder("Or paste the tables").fill(PASTED["sections"])
    page.get_by_label("Technology").click()
    expect(page.get_by_label("Isc (A)")).to_have_value("10.19", timeout=30_000)
    page.get_by_label("Show", exact=True).select_option(label="how sure the model is")
    expect(page.locator(".pvsdm-panel").get_by_text("pv.power_band(").first).to_be_attached(
        timeout=30_000
    )
    page.get_by_label("Rel. eff.").fill("96.5 %")
    page.keyboard.press("Enter")
    expect(page.get_by_text("its efficiency in dim light").first).to_be_visible(timeout=30_000)
    if folder := os.environ.get("PVSDM_SCREENSHOTS"):
        page.set_viewport_size({"width": 1366, "height": 2400})
        page.locator(".pvsdm-panel").screenshot(path=f"{folder}/13_band.png")


def test_upload_and_download_in_the_workbench(run, tmp_path):
    page, curve = run("workbench"), pv.datasets.sandia().curves[0]
    files = {
        "Upload a datasheet": "Name;<b>Mine</b>\nIsc;7,7\nVoc;21,3\nImp;7,1\nVmp;16,5\nCells;36\n"
        "TC Isc;0,07 %/K\nTC Voc;-0,36 %/K\n",
        "Upload curves": as_text(curve),
    }
    for button, text in files.items():
        (tmp_path / "file.csv").write_text(text, "utf-16")
        upload(page, button, tmp_path / "file.csv")
        expect(page.get_by_label("Name", exact=True)).to_have_value("<b>Mine</b>", timeout=30_000)
    expect(page.get_by_text("The curve determines all five")).to_be_visible(timeout=30_000)
    page.get_by_role("button", name="Prepare downloads").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="parameters.json").click()
    saved = pv.io.read_parameters(download.value.path())
    assert saved.resistance_series == pytest.approx(
        pv.fit_curve(curve).circuit.resistance_series, rel=0.02
    )


def test_a_large_upload_arrives_and_so_does_the_next(run, tmp_path):
    page, curves = run("workbench"), pv.datasets.sandia().curves
    rows = as_text(curves[0]).splitlines()[1:]
    large = tmp_path / "large.csv"
    large.write_text("id,V,I\n" + "".join(f"{k},{row}\n" for k in range(12_000) for row in rows))
    assert large.stat().st_size > 11 * 2**20
    expect(page.get_by_text("One upload may hold 500 MB").first).to_be_attached()
    upload(page, "Upload curves", large)
    expect(page.get_by_text("Fit to large.csv, curve 0")).to_be_visible(timeout=90_000)

    (small := tmp_path / "small.csv").write_text(as_text(curves[900]))
    for _ in range(2):  # the same file can be uploaded again
        upload(page, "Upload curves", small)
        expect(page.get_by_text("Fit to small.csv")).to_be_visible(timeout=30_000)
        assert "large.csv" not in page.locator(".pvsdm-panel").inner_text()
        page.get_by_role("button", name="Remove the curves").click()
        expect(page.get_by_text("small.csv")).to_have_count(0)


@pytest.mark.parametrize("own", [True, False], ids=["pvsdm lab", "another server"])
def test_a_saved_panel_shows_its_picture_after_a_restart(page, tmp_path, own):
    write_notebook(
        tmp_path / "work/mine.ipynb",
        "from pvsdm_lab.views import panels\npanels.five_parameters()",
        "panels.workbench()",
    )
    with server(tmp_path, own) as address:
        open_notebook(page, address, "mine.ipynb")
        run_all(page, panels=2)
        page.wait_for_function(IDLE)
        assert page.get_by_text("probably takes only 10 MB").count() == (0 if own else 2)
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    saved = (tmp_path / "work/mine.ipynb").read_text("utf-8")
    assert "widget-view" in saved and len(saved) < 300_000

    with server(tmp_path, own) as address:
        open_notebook(page, address, "mine.ipynb")
        output = page.locator(".jp-OutputArea").first
        expect(output.get_by_text("model not found")).to_be_attached(timeout=30_000)
        expect(output.get_by_text("model not found")).to_be_hidden()
        expect(output.get_by_text("Run All Cells")).to_be_visible()
        expect(output.locator("img:visible")).to_have_js_property("naturalWidth", SHARP)
        if folder := os.environ.get("PVSDM_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/reopened.png")

        run_all(page, panels=2)
        output.locator(".noUi-handle").first.scroll_into_view_if_needed()
        expect(output.locator(".noUi-handle").first).to_be_visible()
        expect(output.get_by_text("Run All Cells")).to_be_hidden()
