"""Time stamps as files hold them, also after a spreadsheet has rewritten them."""

import re
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from pvsdm_lab._errors import InputError


def parse_times(texts: pd.Series, name: str, dayfirst: bool | None, zone: tzinfo) -> pd.Series:
    """Return times on the clock of `zone` but without it, NaT for a text that is none."""
    texts = texts.fillna("").astype(str).str.strip()
    sample = texts.iloc[:: len(texts) // 50 + 1]

    def mostly(pattern: str) -> bool:
        return bool(sample.str.match(pattern).mean() > 0.5)

    if mostly(r"\d{5}([.,]\d+)?$"):  # a spreadsheet's count of days
        days = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
        return (
            pd.Timestamp("1899-12-30") + pd.to_timedelta(days.where(days.between(1, 1e5)), unit="D")
        ).dt.round("s")
    if mostly(with_offset := r"[\d-]{10}[T ][\d:.]{5,}(?:Z|[+-]\d\d:?\d\d)$"):
        stated = texts.where(texts.str.match(with_offset), "")
        utc = pd.to_datetime(stated, format="ISO8601", errors="coerce", utc=True)
        return utc.dt.tz_convert(zone).dt.tz_localize(None)
    if mostly(r".*[A-Za-z]{3}"):  # the month by name
        return pd.to_datetime(
            texts.where(texts.str.contains(r"\d:\d")), format="mixed", errors="coerce"
        )
    if not mostly(r"\d\d?[./-]\d\d?[./-]\d\d"):
        plain = texts.where(texts.str.fullmatch(r"[\d/.-]{8,10}[T ][\d:.]{4,}"), "")
        return pd.to_datetime(plain, format="ISO8601", errors="coerce")
    pattern = r"^(\d\d?)[./-](\d\d?)[./-](\d{4}|\d\d),?[T ]+(\d\d?):(\d\d)(?::(\d\d))?\s*([AP]M)?$"
    parts = texts.str.extract(pattern, flags=re.IGNORECASE)
    first, second, year, hour, minute, seconds = (parts[k].astype(float) for k in range(6))
    half = parts[6].fillna("").astype(str).str.upper()
    hour = hour.where(half == "", hour % 12 + 12 * (half == "PM"))
    if dayfirst is None:
        days_first, days_second = (first > 12).sum(), (second > 12).sum()
        if days_first == days_second and not mostly(r"\d\d?\.") and (first != second).any():
            raise InputError(
                f"In {name}, {texts.iloc[0]!r} may have the day or the month first. Give "
                "dayfirst=True or dayfirst=False."
            )
        dayfirst = days_first >= days_second
    day, month = (first, second) if dayfirst else (second, first)
    fields = {
        "year": year + np.select([year < 70, year < 100], [2000, 1900]),
        "month": month,
        "day": day,
    }
    clock = pd.to_timedelta(3600 * hour + 60 * minute + seconds.fillna(0), unit="s")
    return pd.to_datetime(pd.DataFrame(fields), errors="coerce") + clock


def clock_hours(texts: pd.Series) -> pd.Series:
    """Return "8:30" as 8.5, and NaN for NREL's "99:99"."""
    unique = pd.Series(texts.dropna().unique()).astype(str)
    parts = unique.str.extract(r"^\s*(\d\d?):(\d\d)(?::\d\d)?\s*([AP]M)?\s*$")
    hour = parts[0].astype(float)
    hour = (
        hour.where(parts[2].isna(), hour % 12 + 12 * (parts[2] == "PM"))
        + parts[1].astype(float) / 60
    )
    return texts.map(dict(zip(unique, hour.where(hour < 24), strict=True))).astype(float)


def is_moment(cell: str) -> bool:
    """Say whether a cell starts with a date, a time of day, or the seconds since 1970."""
    by_name = r"\d\d?[- ][A-Za-z]{3,9}[-, ]+\d{4}|[A-Za-z]{3,9}\.? \d\d?,? \d{4}"
    return bool(re.match(rf"\d+[-/.]\d\d?[-/.]\d\d|\d\d?:\d\d|1\d{{9}}(\.\d+)?$|{by_name}", cell))


def timestamps(texts: list[str], dayfirst: bool | None) -> tuple[pd.DatetimeIndex, str]:
    """Return the moments at which curves were measured, NaT for a text that is no date.

    A date such as 01/06/2024 must not stop the curves from being read. So it goes by custom, month
    first with slashes and otherwise day first, and the second result is a note that says so.
    """
    series = pd.Series(texts, dtype=object).fillna("").astype(str).str.strip()
    sample = series.iloc[:: len(series) // 50 + 1]
    if sample.str.fullmatch(r"1\d{9}(\.\d+)?").all():  # seconds since 1970
        seconds = pd.to_numeric(series, errors="coerce")
        return pd.DatetimeIndex(pd.to_datetime(seconds, unit="s", utc=True)), ""
    if sample.str.match(r"\d{4}[-/.]\d\d?[-/.]\d").any():
        dated = series.where(series.str.match(r"\d{4}[-/.]"), "")
        try:
            return pd.DatetimeIndex(pd.to_datetime(dated, format="ISO8601", errors="coerce")), ""
        except ValueError:  # several offsets, as over a change to summer time
            mixed = pd.to_datetime(dated, format="ISO8601", errors="coerce", utc=True)
            return pd.DatetimeIndex(mixed), ""
    if not sample.str.contains(r"\d\d?[./-]\d\d?[./-]\d\d|[A-Za-z]{3}.*\d{4}").any():
        return pd.DatetimeIndex([pd.NaT] * len(series)), ""

    series = series.where(series.str.contains(":"), series + " 00:00")
    series = series.str.replace(r"(:\d\d:\d\d)[.,]\d+", r"\1", regex=True)
    try:
        return pd.DatetimeIndex(parse_times(series, "", dayfirst, UTC)), ""
    except InputError:
        by_custom = "/" not in series.iloc[0]
        first = "day" if by_custom else "month"
        note = f"took {texts[0]!r} to have the {first} first; if not, give dayfirst={not by_custom}"
        return pd.DatetimeIndex(parse_times(series, "", by_custom, UTC)), note
    except ValueError:
        return pd.DatetimeIndex([pd.NaT] * len(series)), ""
