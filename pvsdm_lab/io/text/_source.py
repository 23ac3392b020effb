"""From whatever the user hands over to lines of text: files, archives, workbooks, uploads."""

import codecs
import csv
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias
from zipfile import BadZipFile, ZipFile

import pandas as pd

from pvsdm_lab._errors import InputError, warn

#: A path, pasted text, bytes, an open file, a DataFrame, or an upload from ipywidgets.
Source: TypeAlias = (
    str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | Mapping[str, object] | pd.DataFrame
)

MB = 1_000_000
_BLOCK = 2 * MB
_LONGEST_LINE = 4 * MB
_WORKBOOK_LIMIT = 200 * MB  # of XML; parsing that much already takes minutes
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("pvsdm_cp1252", _as_windows)


@dataclass(frozen=True)
class Text:
    """One file or worksheet as blocks of whole lines, to be read once, and how it was stored."""

    name: str
    blocks: Iterator[str]
    stored: str
    sheet: str = ""

    def lines(self) -> list[str]:
        """Return all the lines, each with its ending."""
        return [line for block in self.blocks for line in io.StringIO(block, newline="")]


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name} holds more than {limit // MB:,} MB, the limit for this reader.")


def _blocks(pieces: Iterable[str], name: str, limit: int) -> Iterator[str]:
    """Join pieces of text that end at a line's end into blocks, up to `limit` in all."""
    size, start, held = 0, 0, []
    for piece in pieces:
        size += len(piece)
        if size > limit:
            raise _too_large(name, limit)
        held.append(piece)
        if size - start >= _BLOCK:
            yield "".join(held)
            start, held = size, []
    yield from ["".join(held)] if held else []


def _pieces(reader: io.TextIOWrapper, name: str) -> Iterator[str]:
    while piece := reader.read(_BLOCK):
        if len(rest := reader.readline(_LONGEST_LINE)) >= _LONGEST_LINE:
            raise InputError(f"{name} has a line of over {_LONGEST_LINE // MB} MB: it is no table.")
        yield piece + rest


def _encoding(head: bytes, name: str) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    from_pvsyst = name.lower().endswith(".pan") or re.search(rb"pvModule|PV[sS]yst", head[:2000])
    if from_pvsyst and len(re.findall(rb"[\0-\x08\x0e-\x19]", head.rstrip(b"\0"))) > 1:
        raise InputError(
            f"{name} is a binary PAN file, as PVsyst wrote them before version 6.40. Open it in a "
            "newer PVsyst and save it again, which gives a PAN file in text."
        )
    if head.rstrip(b"\0").count(0) > 1 + len(head) / 500 or head.startswith(b"%PDF"):
        raise InputError(f"{name} is neither text nor an .xlsx workbook. Export it as CSV.")
    # A stray byte does not make a file of UTF-8 something else; the error handler takes it.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    wrong = text.count("\ufffd")
    if 2 * wrong <= sum(not c.isascii() for c in text):
        return "utf-8"
    if re.search(
        rb"[\xa1-\xff]{4}|(?:[\x81-\x9f][^\s,;]){3}", head
    ):  # Western text has no such runs of accents
        warn(
            f"{name} is in an unknown code page. If names look wrong, give encoding='cp1251' or "
            f"the like."
        )
    return "cp1252"


def _decoded(
    stream: IO[bytes], name: str, limit: int, encoding: str | None, stack: ExitStack
) -> Text:
    head = stream.read(65536)
    stream.seek(0)
    encoding = encoding or _encoding(head, name)
    try:
        reader = io.TextIOWrapper(stream, encoding=encoding, errors="pvsdm_cp1252", newline="")
    except LookupError:
        raise InputError(f"encoding = {encoding!r} is not known; try 'cp1252'.") from None
    stack.enter_context(reader)
    return Text(name, _blocks(_pieces(reader, name), name, limit), encoding)


def _sheet_lines(sheet: Any) -> Iterator[str]:
    def shown(cell: Any) -> Any:
        # A % in quotes, in brackets, or after a backslash or an underscore is only a caption.
        active = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", cell.number_format or "")
        if isinstance(cell.value, int | float) and "%" in active:
            return f"{100 * cell.value:.15g}%"  # stored as a fraction, typed as a percentage
        caption = re.sub(r'["\\]|[#0?.,+ -]', "", (cell.number_format or "").split(";")[0])
        if isinstance(cell.value, int | float) and re.fullmatch("%(/°?[CK])?", caption):
            return f"{cell.value:.15g}{caption}"
        return cell.value

    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        line = io.StringIO()
        csv.writer(line, delimiter="\t", lineterminator="\n").writerow(map(shown, row))
        yield line.getvalue()


def _workbook(stream: Any, archive: ZipFile, name: str, limit: int, stack: ExitStack) -> list[Text]:
    from openpyxl import load_workbook

    limit = min(limit, _WORKBOOK_LIMIT)
    if sum(item.file_size for item in archive.infolist()) > limit:
        raise _too_large(f"{name}, unpacked,", limit)
    try:
        book = load_workbook(stream, read_only=True, data_only=True)
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"{name} is a damaged workbook ({error}).") from error
    stack.callback(book.close)
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Text(name, _blocks(_sheet_lines(s), name, limit), "xlsx", s.title) for s in shown]


def members(archive: ZipFile) -> list[str]:
    """List the files in a zip, without the clutter that macOS adds."""
    paths = [PurePosixPath(item.filename) for item in archive.infolist() if not item.is_dir()]
    return [str(p) for p in paths if not p.name.startswith(".") and "__MACOSX" not in p.parts]


def _member(archive: ZipFile, name: str, wanted: str | None) -> str:
    names = members(archive)
    found = [n for n in names if wanted in (None, n, PurePosixPath(n).name, PurePosixPath(n).stem)]
    if len(found) != 1:
        listed = ", ".join(PurePosixPath(n).name for n in names[:40]) or "nothing"
        raise InputError(f"Choose one file in {name} with member=. It holds: {listed}.")
    return found[0]


def kind_of(path: str | os.PathLike[str]) -> str:
    """Return "file", "folder", or an empty text for anything else, pasted text included."""
    try:
        place = Path(path).expanduser()
        return "file" if place.is_file() else "folder" if place.is_dir() else ""
    except (OSError, RuntimeError):
        return ""


def _binary(source: Any, limit: int, stack: ExitStack) -> tuple[Any, str]:
    if isinstance(source, pd.DataFrame):
        has_own_index = any(source.index.names) or isinstance(source.index, pd.DatetimeIndex)
        return io.BytesIO(source.to_csv(sep="\t", index=has_own_index).encode()), "the table"
    if isinstance(source, Mapping) and "content" in source:  # an upload from ipywidgets
        return io.BytesIO(source["content"]), source.get("name", "the upload")
    if isinstance(source, str) and ("\n" in source or "\r" in source):
        return io.BytesIO(source.encode()), "the text"
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source), "the data"
    if hasattr(source, "read"):
        content = source.read(limit + 1)
        name = Path(str(getattr(source, "name", "the data"))).name
        return io.BytesIO(content.encode() if isinstance(content, str) else content), name
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Give a path, text, bytes or an open file, not a {type(source).__name__}."
        )
    path = Path(source).expanduser()
    if (kind := kind_of(path)) != "file":
        raise InputError(
            f"The file {str(path)!r:.300} {'is a folder' if kind else 'does not exist'}."
        )
    return stack.enter_context(path.open("rb")), path.name


@contextmanager
def opened(
    source: Source, *, limit: int, member: str | None = None, encoding: str | None = None
) -> Iterator[list[Text]]:
    """Yield the text of a file, or of each sheet of a workbook; refuse more than `limit` bytes."""
    name = "the file"
    try:
        with ExitStack() as stack:
            stream, name = _binary(source, limit, stack)
            size = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            magic = stream.read(4)
            if magic[:2] == b"\x1f\x8b":
                stream.seek(-4, os.SEEK_END)
                size = max(size, int.from_bytes(stream.read(4), "little"))
                stream.seek(0)
                stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
            elif magic in (b"PK\3\4", b"PK\5\6"):
                archive = stack.enter_context(ZipFile(stream))
                if "[Content_Types].xml" in archive.namelist():
                    yield _workbook(stream, archive, name, limit, stack)
                    return
                item = archive.getinfo(_member(archive, name, member))
                if item.flag_bits & 1:
                    raise InputError(f"{name} is encrypted. Unpack it first.")
                name, size = PurePosixPath(item.filename).name, item.file_size
                stream = stack.enter_context(archive.open(item))
            if size > limit:
                raise _too_large(name, limit)
            stream.seek(0)
            yield [_decoded(stream, name, limit, encoding, stack)]
    except (
        BadZipFile,
        EOFError,
        OSError,
        NotImplementedError,
        SyntaxError,
        csv.Error,
        zlib.error,
    ) as error:
        raise InputError(f"{name} cannot be read: {error}.") from error
