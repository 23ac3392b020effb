"""Where the data, the notebooks and the manual are, in a checkout and in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).parent
_ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"
DOCS = _ROOT / "docs"
ASSIGNMENTS = _ROOT / "assignments"

# `pvsdm lab` tells its kernels, in this variable, how many MB its server takes in one upload.
UPLOAD_LIMIT_VARIABLE = "PVSDM_UPLOAD_MB"
