"""What a label on a datasheet means, in the usual spellings."""

import re
from functools import lru_cache

from pvsdm_lab.io._table import tidy

UNIT = re.compile(
    r"(?:[mμuk]?[av]|%|ppm|1)?\s*/\s*(?:°|º|deg\.?\s*)?[ck]|[mμuk]?[av]|%|[°º]?c|w/m\^?2|k?wp?",
    re.IGNORECASE,
)
CONDITION = re.compile(r"\s*(irradiance|(cell|module) temp\w*)\W*(w/m2|°?c)?\W*", re.IGNORECASE)
_SUBJECTS = {
    "i_sc": r"isc|shortcircuit|kurzschluss",
    "v_oc": r"[vu]oc|opencircuit|leerlauf",
    "i_mp": r"i(mpp?|pm(ax)?|max)|"
    r"(max\w*power(point)?|mpp|optoperating|rated|nominal)current|currentat|^im$",
    "v_mp": r"[vu](mpp?|pm(ax)?|max$)|"
    r"(max\w*power(point)?|mpp|optoperating|rated|nominal)voltage|voltageat|^vm$",
}
_OF = {"i_sc": "alpha_sc", "v_oc": "beta_voc", "i_mp": "alpha_imp", "v_mp": "beta_vmp"}
_COEFFICIENT = r"coef|koeff|tempco|^t[ck]|t[ck]$|alpha|beta|gamma|[αβγ]|^d.*dt$|^k[ivp]$"
_BARE = {
    "alpha_imp": r"(alpha|α)mpp?",
    "beta_vmp": r"(beta|β)mpp?",
    "alpha_sc": r"alpha|α|^(ki|t[ck]i)$|current",
    "beta_voc": r"beta|β|^(kv|t[ck][vu])$|voltage",
    "gamma_pmp": r"gamma(?!ref)|γ|^(kp|t[ck]p)$|pm|power",
}
_OTHERS = {
    "cells_in_series": r"(n(umber|o|um)?(of)?)?(series)?cells?((in)?series|count|number|permodule)?"
    r"(ns)?|n(cel)?s|(anzahl(der)?)?zellen(anzahl|zahl|inreihe)?",
    "name": r"(module|model)?(name)?|product",
    "technology": r"(cell)?(technology|material)|celltype",
    "temp_cell": r"t?|(cell)?temp(erature)?(cell)?|tc(ell)?",
    "effective_irradiance": r"g|(effective)?irradiance",
}
_REFERENCE = {
    "irrad_ref": r"(irrad|g)ref|referenceirradiance",
    "temp_ref": r"(temp|t)ref|reference(cell)?temp(erature)?",
}
# What the title of a section or of a column adds to the labels under it.
_TITLES = {
    "noct": r"\b(noct|nmot)\b",
    "low light": r"low.?(light|irr)|\b200\s*w/m",
    "coefficient": r"coef|koeff|temperature (characteristics|ratings)",
    "stc": r"\bstc\b|standard test",
}


def topics(text: str) -> list[str]:
    """Return the kinds of rating that a title names, in its order."""
    hits = [(m.start(), k) for k, p in _TITLES.items() for m in re.finditer(p, text.lower())]
    return [kind for _, kind in sorted(hits)]


def under(title: str, label: str) -> str:
    """Return a label with its section's or column's title, where that makes it another field."""
    both = f"{title} {label}"
    return both if title and field_of(both)[0] not in ("", "name", "technology") else label


@lru_cache(maxsize=4096)
def field_of(label: str) -> tuple[str, str]:
    """Return the field that a label names, as "noct.i_sc" for a further row, and its unit."""
    label, unit = tidy(label)[:200], ""
    for m in re.finditer(r"[(\[]([^)\]]*)[)\]]|(?:\s+in\s+|[\s_,/]+)(?=([^\s_]+)$)", label):
        if (
            UNIT.fullmatch(text := (m[1] or m[2] or "").strip())
            and m.start()
            and label[: m.start()].lower() != "k"
        ):
            label, unit = label[: m.start()] + (label[m.end() :] if m[1] else ""), text
            break
    key = "".join(filter(str.isalnum, label.lower()))
    if not key:
        return "", ""
    if reference := next((k for k, p in _REFERENCE.items() if re.fullmatch(p, key)), ""):
        return reference, unit
    row = (
        "noct."
        if re.search("noct|nmot", key)
        else "low_light."
        if re.search("lowlight|lowirr|200|^lic", key)
        else ""
    )
    key = re.sub(r"(at)?(noct|nmot|lowlight|lowirradiance|200(wm2)?|^lic|stc)|ref$", "", key)
    key = re.sub("^mu(?!lt)|^μ", "coef", key.replace("imum", ""))  # or "ump" would read as Vmp
    subject = next((name for name, pattern in _SUBJECTS.items() if re.search(pattern, key)), "")
    if re.search(_COEFFICIENT, key) and not (row and key == "tc"):
        return _OF.get(subject) or next(
            (k for k, p in _BARE.items() if re.search(p, key)), ""
        ), unit
    if subject:
        return row + subject, unit
    if row and key.startswith("nominal"):
        key = ""
    other = next(
        (k for k, p in _OTHERS.items() if re.fullmatch(p, key) and (key or k == "temp_cell")), ""
    )
    return (
        row + other
        if other and bool(row) == (other in ("temp_cell", "effective_irradiance"))
        else ""
    ), unit
