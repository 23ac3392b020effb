"""Build the course and the manual as a static site in site/, with Sphinx.

python -m tools.build_site
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from pvsdm_lab.course._source_pages import SOURCE_LINK, source_page

ROOT = Path(__file__).parents[1]
CONTENTS = """
```{toctree}
:caption: Course
:glob:
:hidden:

notebooks/*
```

```{toctree}
:caption: Deeper
:glob:
:hidden:

notebooks/deeper/*
```

```{toctree}
:caption: Manual
:glob:
:hidden:

docs/*
```
"""


def with_source_pages(text: str, root: Path) -> str:
    """Write a page under `root` for each source file that a text links, and link those instead."""

    def to_page(link: re.Match[str]) -> str:
        name = f"pvsdm_lab/{link['file']}.md"
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("---\norphan: true\n---\n" + source_page(link["file"]), "utf-8")
        return f"[{link['name']}]({link['up']}{name}#{link['name'].lower()})"

    return SOURCE_LINK.sub(to_page, text)


def prepare(path: Path, root: Path) -> None:
    """Give a notebook its links to the source, and its alt text and folds as MyST-NB wants them."""
    notebook = nbformat.reads(with_source_pages(path.read_text("utf-8"), root), 4)
    for cell in notebook.cells:
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata.setdefault("tags", []).append("hide-input")
        for output in cell.get("outputs", ()):
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata["mystnb"] = {"image": {"alt": alt}}
    nbformat.write(notebook, path)


def main() -> int:
    """Build from a copy with the README as its front page, so that relative links still hold."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "source"
        for name in ("docs", "notebooks"):
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns(".*", "_*"))
        for path in (source / "notebooks").glob("**/*.ipynb"):
            prepare(path, source)
        (source / "index.md").write_text(
            (ROOT / "README.md").read_text("utf-8") + CONTENTS, "utf-8"
        )
        built = Path(folder) / "html"  # MyST-NB also writes beside this folder
        places = ["-c", ROOT / "docs", "-d", Path(folder) / "doctrees", source, built]
        if failed := build_main(["--quiet", "--fail-on-warning", *map(str, places)]):
            return failed
        shutil.rmtree(ROOT / "site", ignore_errors=True)
        shutil.copytree(built, ROOT / "site")
    print("Open", ROOT / "site" / "index.html")
    return 0


if __name__ == "__main__":
    sys.exit(main())
