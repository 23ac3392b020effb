"""Opening JupyterLab in a student's folder."""

import contextlib
import difflib
import os
import subprocess
import sys
from pathlib import Path

from pvsdm_lab._errors import InputError
from pvsdm_lab._paths import NOTEBOOKS, UPLOAD_LIMIT_VARIABLE

# An upload reaches the kernel as one websocket message, which Tornado limits to 10 MiB by default.
# This is well above the readers' own limits, and just below that of Jupyter's network buffer.
_UPLOAD_MB = 500


def _setting_of(option: str) -> str:
    """Return the setting that an option gives: "ip" for "--ip=…" and for "--ServerApp.ip=…"."""
    name, _, _value = option.lstrip("-").partition("=")
    _application, _, setting = name.rpartition(".")
    return setting


def with_checked_options(words: list[str], unknown: list[str], ours: list[str]) -> list[str]:
    """Return a command line with "--port 8889" as one word, or refuse an option that nobody knows.

    `unknown` are those of the `words` that are not among `ours`, and so must be JupyterLab's.
    """
    from jupyter_server.serverapp import ServerApp
    from jupyterlab.labapp import LabApp  # slow to import, and needed only here

    lab, server = LabApp(), ServerApp()

    def spelled(table: list[str | tuple[str, ...]]) -> set[str]:
        names = [name for key in table for name in ([key] if isinstance(key, str) else key)]
        return {f"--{name}" for name in names} | {f"-{name}" for name in names if len(name) == 1}

    with_value = spelled([*lab.aliases, *server.aliases])
    alone = spelled([*lab.flags, *server.flags]) | {"--version", "--help-all"}
    checked = []
    remaining = iter(words)
    for word in remaining:
        option, equals, _ = word.partition("=")
        if word in unknown and word.startswith("-") and option not in alone:
            if option not in with_value and "." not in option:  # as in --ServerApp.port
                near = difflib.get_close_matches(option, [*ours, *with_value, *alone], n=1)
                hint = f" Did you mean {near[0]}?" if near else ""
                raise InputError(f"{option} is no option of pvsdm lab or of JupyterLab.{hint}")
            if not equals:
                value = next(remaining, "-")
                if value.startswith("-"):
                    raise InputError(f"{option} needs a value: write {option}=VALUE.")
                word = f"{option}={value}"
        checked.append(word)
    return checked


def open_lab(folder: Path, options: list[str]) -> int:
    """Run JupyterLab on the first notebook until it is stopped, and return its exit status.

    Unless the user's `options` say otherwise, it listens to this computer alone, with a token.
    """
    first = min(NOTEBOOKS.glob("*.ipynb")).name
    defaults = {
        "ip": "127.0.0.1",
        "ServerApp.root_dir": str(folder.resolve()),
        "LabApp.default_url": f"/lab/tree/{first}",
        "ServerApp.tornado_settings": str({"websocket_max_message_size": _UPLOAD_MB * 2**20}),
    }
    # Jupyter refuses an option given twice, so the user's replaces ours.
    set_by_user = {_setting_of(option) for option in options}
    ours = []
    for name, value in defaults.items():
        if _setting_of(name) not in set_by_user:
            ours.append(f"--{name}={value}")
    if "tornado_settings" not in set_by_user:
        os.environ[UPLOAD_LIMIT_VARIABLE] = str(_UPLOAD_MB)

    command = [sys.executable, "-m", "jupyterlab", *ours, *options]
    if os.name == "posix":  # become the server, so that stopping this process stops it
        sys.stdout.flush()
        os.execv(sys.executable, command)
    with subprocess.Popen(command) as process:
        while True:
            with contextlib.suppress(KeyboardInterrupt):  # Jupyter asks whether to stop
                return process.wait()
