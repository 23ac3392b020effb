"""`pvsdm lab`: hand out the lessons or the assignments, and open JupyterLab."""

import argparse
import warnings
from pathlib import Path

from pvsdm_lab._display import printable
from pvsdm_lab._errors import InputWarning
from pvsdm_lab.cli._common import Commands
from pvsdm_lab.course.internal import VERSIONS, hand_out, open_lab, write_assignments

FLAGS = ["--copy-only", "--handout", "--assignments"]  # to suggest for a mistyped one


def add_to(commands: Commands) -> None:
    """Add this subcommand and its flags."""
    lab = commands.add_parser(
        "lab",
        allow_abbrev=False,
        help="copy or update the notebooks in a folder, and open JupyterLab",
        epilog="Further options go to JupyterLab, such as --port 8889.",
    )
    lab.add_argument("folder", nargs="?", type=Path, default=Path("pvsdm-notebooks"))
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    only = lab.add_mutually_exclusive_group()
    only.add_argument("--handout", action="store_true", help="only write a copy without solutions")
    only.add_argument(
        "--assignments",
        choices=VERSIONS,
        help="only write the assignments: as students get them, or the source with its solutions",
    )


def run(args: argparse.Namespace) -> int:
    """Run this subcommand, and return its exit status."""
    only_writes = args.copy_only or args.handout or args.assignments
    if only_writes and args.for_jupyterlab:
        unused = " ".join(args.for_jupyterlab)
        warnings.warn(f"JupyterLab is not started, so {unused} is not used.", InputWarning, 1)
    if args.assignments:
        print(printable(write_assignments(args.folder, args.assignments)))
        return 0
    report = hand_out(args.folder, solutions=not args.handout)
    print(printable(f"{args.folder}: {report}"))
    if only_writes:
        return 0
    return open_lab(args.folder, args.for_jupyterlab)
