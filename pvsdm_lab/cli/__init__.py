"""The `pvsdm` command, which only turns flags into calls of the package.

Start with `main`. Each subcommand has a module, with `add_to` for its flags and `run` for its work:

- `_lab`: hand out the lessons or the assignments, and open JupyterLab.
- `_compare`: run models over outdoor records, several files at a time.
- `_sense`: estimate irradiance and temperature from curves.
- `_correct`: correct curves to STC.

`_common` has the flags and steps that they share.
"""

import argparse
import sys
import warnings

import pvsdm_lab as pv
from pvsdm_lab.cli import _compare, _correct, _lab, _sense
from pvsdm_lab.course.internal import with_checked_options

_COMMANDS = {"lab": _lab, "compare": _compare, "sense": _sense, "correct": _correct}


def _parser() -> argparse.ArgumentParser:
    """Return the parser of the command line, with every subcommand."""
    parser = argparse.ArgumentParser(prog="pvsdm", description=pv.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=pv.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for module in _COMMANDS.values():
        module.add_to(commands)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Print a warning without the file and line that Python would add."""
    print(f"warning: {message}", file=sys.stderr)


def main(argv: list[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : list of str, optional
        The words after "pvsdm". By default, those of the command line.

    Returns
    -------
    int
        The exit status: 0 for success, 1 if some files failed, and 2 for bad input.
    """
    parser = _parser()
    args, unknown = parser.parse_known_args(argv)
    if unknown and args.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    try:
        if unknown:  # read again, or the value of one of JupyterLab's options passes for the folder
            words = sys.argv[1:] if argv is None else argv
            args, unknown = parser.parse_known_args(
                with_checked_options(words, unknown, _lab.FLAGS)
            )
        args.for_jupyterlab = unknown
        with warnings.catch_warnings():
            warnings.simplefilter("always", pv.InputWarning)
            warnings.showwarning = _show_warning
            return _COMMANDS[args.command].run(args)
    except pv.InputError as error:
        print(f"pvsdm: {error}", file=sys.stderr)
        return 2
