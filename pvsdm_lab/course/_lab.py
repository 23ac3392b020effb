"""Copying the notebooks to a working folder, and opening JupyterLab there."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

from pvsdm_lab._errors import InputError
from pvsdm_lab._paths import NOTEBOOKS
from pvsdm_lab.io._writing import write_bytes


def _without_solutions(content: bytes) -> bytes:
    notebook = json.loads(content)
    notebook["cells"] = [
        c for c in notebook["cells"] if "solution" not in c["metadata"].get("tags", ())
    ]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def copy_notebooks(folder: Path, *, solutions: bool = True) -> tuple[list[Path], list[Path]]:
    """Copy the notebooks that the folder lacks; return those written and those left alone."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from error
    written, kept = list[Path](), list[Path]()
    for source in sorted(NOTEBOOKS.glob("*.ipynb")):
        if (target := folder / source.name).exists():
            kept.append(target)
        else:
            content = source.read_bytes()
            write_bytes(content if solutions else _without_solutions(content), target)
            written.append(target)
    return written, kept


def open_lab(folder: Path, options: list[str]) -> int:
    """Run JupyterLab on the first notebook, on loopback and with a token, until it is stopped."""
    first = min(NOTEBOOKS.glob("*.ipynb")).name
    defaults = {
        "ip": "127.0.0.1",
        "ServerApp.root_dir": str(folder.resolve()),
        "LabApp.default_url": f"/lab/tree/{first}",
    }
    # Jupyter refuses an option given twice, so the user's replaces ours.
    named = {option.lstrip("-").partition("=")[0].rpartition(".")[2] for option in options}
    ours = [
        f"--{name}={value}"
        for name, value in defaults.items()
        if name.rpartition(".")[2] not in named
    ]
    command = [sys.executable, "-m", "jupyterlab", *ours, *options]
    if os.name == "posix":  # become the server, so that stopping this process stops it
        sys.stdout.flush()
        os.execv(command[0], command)
    with subprocess.Popen(command) as process:
        while True:
            with contextlib.suppress(KeyboardInterrupt):  # Jupyter asks whether to stop
                return process.wait()
