"""Time stamps as files hold them, also after a spreadsheet has rewritten them."""

import re
from datetime import tzinfo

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
