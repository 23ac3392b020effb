"""A real JupyterLab in headless Chromium; the browser tests and the panels' benchmark share it."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
from playwright.sync_api import expect, sync_playwright

TOKEN = "a-token-for-this-test"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PLACES = (
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "JUPYTER_RUNTIME_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
    "IPYTHONDIR",
)
SETTINGS = {
    "apputils-extension/notification": '{"fetchNews": "false", "checkForUpdates": false}',
    "apputils-extension/themes": '{"adaptive-theme": true}',
}
IDLE = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"


def chromium_program():
    names = (os.environ.get("PVSDM_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*options):
    with sync_playwright() as playwright:
        program = chromium_program()
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, *options])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server(home, own=True):
    """Serve `home`/work on loopback, and yield the address.

    With `own` it is started by `pvsdm lab`; without, it is a plain JupyterLab, as on a hub.
    """
    port = free_port()
    environment = os.environ | {name: str(home / name) for name in PLACES}
    environment["JUPYTER_TOKEN"] = TOKEN
    environment.pop("PVSDM_UPLOAD_MB", None)
    for name, content in SETTINGS.items():
        path = home / f"JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
    options = [f"--port={port}", "--ServerApp.port_retries=0", "--no-browser", "--allow-root"]
    options += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    program = ["pvsdm_lab.cli", "lab"] if own else ["jupyterlab", "--ip=127.0.0.1"]
    command = [sys.executable, "-m", *program, str(home / "work"), *options]
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, env=environment, stdout=log, stderr=log) as process,
    ):
        try:
            deadline = time.monotonic() + 90
            while "is running at" not in (said := (home / "log").read_text()):
                assert process.poll() is None and time.monotonic() < deadline, said
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def write_notebook(path, *cells):
    """Write a notebook of these cells; a text stands for a cell of code."""
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)


def open_notebook(page, address, name):
    page.set_default_timeout(60_000)
    page.goto(f"{address}/lab/workspaces/w{time.monotonic_ns()}/tree/{name}?token={TOKEN}")
    page.wait_for_function(IDLE)


def run_all(page, panels):
    """Run the open notebook to its end, and wait for that many panels."""
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".pvsdm-panel")).to_have_count(panels, timeout=60_000)


def stop_kernels(page):
    page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
