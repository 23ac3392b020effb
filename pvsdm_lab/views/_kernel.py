"""What a panel needs from Jupyter's kernel: quiet while it is dragged, and a word when it dies."""

import os
from functools import cache

from IPython.core.getipython import get_ipython

GONE = "This panel has lost its kernel, so its controls do nothing. Choose Run ▸ Run All Cells."

# ipywidgets marks a panel itself when the kernel restarts or crashes. A shutdown or a lost server
# shows only in the notebook's status light, so a script watches that. A connection may come back,
# but a kernel that was shut down does not, even when the notebook gets a new one.
_WATCH = """
window.pvsdmWatch ??= new MutationObserver(changes => changes.forEach(change => {
    const light = change.target, status = light.dataset.status;
    const notebook = light.closest(".jp-NotebookPanel");
    if (!notebook || !light.matches(".jp-Notebook-ExecutionIndicator")) return;
    light.wasAlive ||= ["idle", "busy"].includes(change.oldValue);
    const cutOff = ["connecting", "disconnected", "unknown"].includes(status);
    const ended = ["terminating", "dead", "initializing", "starting"].includes(status);
    for (const panel of notebook.querySelectorAll(".pvsdm-panel")) {
        panel.classList.toggle("pvsdm-cut-off", cutOff);
        if (ended && light.wasAlive) panel.classList.add("jupyter-widgets-disconnected");
    }
}));
pvsdmWatch.observe(document.body, {
    subtree: true, attributeFilter: ["data-status"], attributeOldValue: true,
});
"""
_LOST = ".pvsdm-panel:is(.jupyter-widgets-disconnected, .pvsdm-cut-off)"
_STYLE = f"""
{_LOST}::before {{content: "{GONE}"; padding: 2px 8px; margin-bottom: 6px;
    font: var(--jp-content-font-size1) var(--jp-content-font-family);
    color: var(--jp-content-font-color1); border-left: 4px solid var(--jp-warn-color1)}}
{_LOST} :is(.widget-slider, .widget-dropdown, .widget-image) {{opacity: 0.3; pointer-events: none}}
"""
#: HTML that makes each panel of the page say so when its kernel is gone.
KERNEL_WATCH = " ".join(f"<style>{_STYLE}</style><script>{_WATCH}</script>".split())

_quiet_controls: set[str] = set()


def move_quietly(model_id: str) -> None:
    """Keep the kernel from reporting "busy" for each move of the control with this id.

    JupyterLab answers every such report by redrawing its status lights and fetching a new icon
    for its tab, which takes a third of a drag's frames. The "idle" that it waits for still comes.
    """
    _quiet_controls.add(model_id)
    _filter_reports()


@cache
def _filter_reports() -> None:
    """Put the filter in place, once. Any other kernel or front end is left as it is."""
    kernel = getattr(get_ipython(), "kernel", None)
    publish = getattr(kernel, "_publish_status", None)
    if kernel is None or publish is None or "JPY_SESSION_NAME" not in os.environ:
        return

    def filtered(status: str, *arguments: object, **keywords: object) -> None:
        if status == "busy" and arguments == ("shell",):
            cause = kernel.get_parent("shell").get("content", {})
            if cause.get("comm_id") in _quiet_controls:
                return
        publish(status, *arguments, **keywords)

    kernel._publish_status = filtered
