"""Running a lesson's cells in this process, so that a test can hold its prose to its numbers."""

import ast
import re
from functools import cache
from types import SimpleNamespace

import nbformat
import numpy as np

from pvsdm_lab.views import Panel
from tools.refresh_notebooks import FOLDER, NOTEBOOKS


def plain(text):
    """Drop the markup, so that "$I_{sc}$ = **4.50 A**" reads "Isc = 4.50 A"."""
    without_links = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", text)
    return " ".join(re.sub(r"[$*{}_`]", "", without_links).replace("−", "-").split())


def code_of(solution):
    return "\n".join(re.findall(r"```python\n(.*?)```", solution, re.DOTALL))


def execute(code, names):
    """Run a cell's code, and return the value of its last line, which a notebook would show."""
    tree = ast.parse(code)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names) if last else None


class Lesson:
    """A lesson after it has run. Its attributes are the variables that its last cell left."""

    def __init__(self, path):
        self._cells, self._names, self._history = nbformat.read(path, 4).cells, {}, []
        self._prose = plain(" ".join(c.source for c in self._cells if c.cell_type == "markdown"))
        self.shown_by_solutions, self.panel_of = {}, {}
        for cell in self._cells:
            # A reader who gets an exercise right has its solution's functions from then on.
            solution = "solution" in cell.metadata.get("tags", ())
            if cell.cell_type == "code" or solution:
                code = code_of(cell.source) if solution else cell.source
                shown = execute(code, self._names)
                if solution and code:
                    self.shown_by_solutions[code] = shown
                if isinstance(shown, Panel):
                    self.panel_of[shown._draw.__name__] = shown
                self._history.append((code, dict(self._names)))

    def __getattr__(self, name):
        return self._names[name]

    def after(self, snippet):
        """Return the variables as the first cell or solution that holds `snippet` left them."""
        return SimpleNamespace(**next(names for code, names in self._history if snippet in code))

    def says(self, *phrases):
        """Fail unless the prose has each phrase. Callers format computed numbers into them."""
        missing = [phrase for phrase in phrases if plain(phrase) not in self._prose]
        assert not missing, f"the lesson does not say {missing}"

    def cites(self, *figures):
        """Fail unless the prose has each figure whole, such as "1.5 V", in whatever sentence."""
        whole = [rf"(?<![\d.]){re.escape(plain(figure))}(?!\.?\d)" for figure in figures]
        missing = [figure for figure in whole if not re.search(figure, self._prose)]
        assert not missing, f"the lesson does not cite {missing}"


def run(lesson):
    """Return a lesson after it has run, by its number, or by its path within notebooks/."""
    return _run(NOTEBOOKS[lesson] if isinstance(lesson, int) else FOLDER / lesson)


_run = cache(Lesson)


def view(panel, **settings):
    """Return the figure that a panel shows with some of its controls set."""
    for name, value in settings.items():
        panel.controls[name].value = value
    assert not panel.error, panel.error
    return panel.figure


def lines_of(ax):
    """Return a plot's lines as (x, y), by their labels."""
    return {line.get_label(): np.asarray(line.get_xydata()).T for line in ax.lines}


def title(figure):
    return figure.texts[0].get_text()


def numbers(text):
    return [float(x) for x in re.findall(r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?", text)]
