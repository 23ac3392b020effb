"""The `pvsdm` command."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import pvsdm_lab as pv
from pvsdm_lab._batch import compare_files
from pvsdm_lab._display import printable
from pvsdm_lab.course._handing_out import hand_out
from pvsdm_lab.course._lab import open_lab
from pvsdm_lab.io.export import table_csv, write_bytes
from pvsdm_lab.outdoor._peers import PEERS

_READING = (
    *("layout", "sheet", "by", "voltage", "current"),  # where the numbers are
    *("voltage_unit", "current_unit", "area", "decimal", "encoding"),  # how to read them
)
_SENSING = ("method", "power_share", "voltage_span", "series", "parallel", "cable_resistance")
_COMPARING = ("methods", "by", "filters", "irradiance", "dirt", "diffuse", "spectrum", "soiling")


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _sheet(args: argparse.Namespace) -> Any:
    if args.datasheet:
        return pv.read_datasheet(args.datasheet, name=args.module)
    return pv.datasets.module(args.module) if args.module else None


def _write(table: pd.DataFrame, args: argparse.Namespace) -> None:
    content = table_csv(table, index=False)
    if args.output:
        write_bytes(content, args.output)
    else:
        sys.stdout.buffer.write(content.removeprefix(b"\xef\xbb\xbf"))


def _lab(args: argparse.Namespace, rest: list[str]) -> int:
    report = hand_out(args.folder, solutions=not args.handout)
    print(printable(f"{args.folder}: {report}"))
    return 0 if args.copy_only or args.handout else open_lab(args.folder, rest)


def _compare(args: argparse.Namespace) -> int:
    reading = {"curves": not args.no_curves, "site": args.site}
    tables, messages = compare_files(
        args.files, _sheet(args), args.jobs, reading, _given(args, _COMPARING)
    )
    print(*messages, sep="\n", end="\n" * bool(messages), file=sys.stderr)
    if found := [table for table in tables if table is not None]:
        _write(pd.concat(found), args)
    return int(len(found) < len(tables))


def _sense(args: argparse.Namespace) -> int:
    model = pv.io.read_parameters(args.parameters) if args.parameters else _sheet(args)
    if args.nrel:
        data = pv.read_nrel(args.files[0], member=args.member)
        if data.curves is None:
            raise pv.InputError(f"{args.files[0]} has no curve points.")
        curves, model = data.curves, model or pv.datasets.module(data.site.module)
    elif model is None:
        raise pv.InputError("Name the module with --module, --datasheet or --parameters.")
    else:
        curves = pv.read_curves(args.files[0], **_given(args, _READING))
        print("; ".join(curves.notes[:8]), file=sys.stderr)
    table = pv.sense(curves, model, progress=True, **_given(args, _SENSING))
    _write(table.reset_index(names="curve"), args)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pvsdm", description=pv.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=pv.__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    lab = commands.add_parser(
        "lab",
        allow_abbrev=False,
        help="copy or update the notebooks in a folder, and open JupyterLab",
        epilog="Further options go to JupyterLab; write them as --port=8889.",
    )
    lab.add_argument("folder", nargs="?", type=Path, default=Path("pvsdm-notebooks"))
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.add_argument("--handout", action="store_true", help="only write a copy without solutions")

    compare = commands.add_parser("compare", help="run models over NREL's files or its zip")
    compare.add_argument("files", nargs="+", type=Path, metavar="FILE")
    compare.add_argument(
        "--methods", nargs="+", choices=[*pv.translation.RECIPES, "pvsyst", *PEERS], metavar="NAME"
    )
    compare.add_argument("--by", choices=["method", "irradiance", "temperature", "both", "row"])
    compare.add_argument("--filters", nargs="*", choices=list(pv.outdoor.FILTERS))
    compare.add_argument("--irradiance", choices=["effective", "poa", "isc"])
    compare.add_argument("--dirt", choices=list(pv.outdoor.DIRT))
    compare.add_argument("--diffuse", choices=["thesis", "martin_ruiz"])
    compare.add_argument("--spectrum", action="store_true", help="correct for the spectrum")
    compare.add_argument("--soiling", action="store_true", help="apply the record's soiling ratio")
    compare.add_argument(
        "--site", choices=list(pv.outdoor.SITES), help="for a file that does not say"
    )
    compare.add_argument("--no-curves", action="store_true", help="skip the curve points: faster")
    compare.add_argument("--jobs", type=int, default=-1, help="processes; by default one a core")

    sense = commands.add_parser("sense", help="estimate irradiance and temperature from curves")
    sense.add_argument(
        "files", nargs=1, type=Path, metavar="FILE", help="a file or a folder of curves"
    )
    sense.add_argument("--parameters", type=Path, help="a saved fit, such as a calibration")
    sense.add_argument("--nrel", action="store_true", help="the file is in NREL's layout")
    sense.add_argument("--member", help="with --nrel, the file inside the zip")
    sense.add_argument("--method", choices=["auto", "lappalainen"])
    for name in (*_SENSING[1:], *_READING):
        kind = str if name in _READING else int if name in ("series", "parallel") else float
        sense.add_argument(
            "--" + name.replace("_", "-"),
            type=kind,
            help=f"as in pvsdm_lab.{'read_curves' if kind is str else 'sense'}",
        )

    for command in (compare, sense):
        command.add_argument("--module", help="a module's name; NREL's files name their own")
        command.add_argument("--datasheet", type=Path, help="a datasheet file")
        command.add_argument(
            "-o", "--output", type=Path, help="the CSV file; by default standard output"
        )
    return parser


def main(argv: list[str] | None = None) -> int:
    """Run the command; return 0, 1 if some files failed, or 2 for bad input."""
    parser = _parser()
    args, rest = parser.parse_known_args(argv)
    if rest and args.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", pv.InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"warning: {message}", file=sys.stderr
            )
            if args.command == "lab":
                return _lab(args, rest)
            if args.output and args.output.resolve() in [path.resolve() for path in args.files]:
                raise pv.InputError(f"The output {args.output} would replace an input.")
            if args.output and not args.output.resolve().parent.is_dir():
                raise pv.InputError(f"The folder of {args.output} does not exist.")
            return _compare(args) if args.command == "compare" else _sense(args)
    except pv.InputError as error:
        print(f"pvsdm: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
