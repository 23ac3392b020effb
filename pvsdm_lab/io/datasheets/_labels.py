"""What a label on a datasheet means, in the usual spellings."""

import re
from functools import lru_cache
from typing import NamedTuple

from pvsdm_lab.io.text import irradiance_in, tidy

UNIT = re.compile(
    r"(?:[mμuk]?[avw]|%|ppm|1)?\s*/\s*(?:°|º|deg\.?\s*)?[ckf]|[mμuk]?[av]|%|[°º]?c|[°º]f|k"
    r"|[km]?w\s*/\s*c?m\^?2|suns?|k?wp?",
    re.IGNORECASE,
)
#: A condition that is stated with no word of what it belongs to.
CONDITION = re.compile(
    r"\s*(irradiance|(cell|module) temp\w*)\W*(k?w/m2|°?[cf])?\W*", re.IGNORECASE
)
TEXTS = ("name", "technology")

# The patterns below are matched against a label's letters and digits, in lower case.
_SUBJECTS = {
    "i_sc": r"(?<!d)isc|shortcircuit|kurzschluss|^disc",
    "v_oc": r"[vu]oc|opencircuit|leerlauf",
    "i_mp": r"i(mpp?|pm(ax)?|max)(?![b-n])|"
    r"(max\w*power(point)?|mpp|optoperating|rated|nominal|peakpower)current|currentat|^im$",
    "v_mp": r"[vu](mpp?|pm(ax)?|max$)|"
    r"(max\w*power(point)?|mpp|optoperating|rated|nominal|peakpower)voltage|voltageat|^vm$",
}
_POWER = (
    r"(max|nominal|rated|peak|nameplate)*(power|leistung)?"
    r"(output|watts|atmpp)?\d?(p(mpp?|max|m|nom))?"
)
_COEFFICIENT_OF = {"i_sc": "alpha_sc", "v_oc": "beta_voc", "i_mp": "alpha_imp", "v_mp": "beta_vmp"}
COEFFICIENT = r"coef|koeff|tempco|^t[ck]|t[ck]$|alpha|beta|gamma|[αβγ]|^d.*dt$|^k[ivp]$"
_BARE_COEFFICIENTS = {
    "alpha_imp": r"(alpha|α)mpp?",
    "beta_vmp": r"(beta|β)mpp?",
    "alpha_sc": r"alpha|α|^(ki|t[ck]i)$|current|strom",
    "beta_voc": r"beta|β|^(kv|t[ck][vu])$|voltage|spannung",
    "gamma_pmp": r"gamma(?!ref)|γ|^(kp|t[ck]p)$|pm|power|leistung",
}
_OTHERS = {
    "cells_in_series": r"(n(umber|o|um)?(of)?|total)?(series|solar|half(cut)?)?cells?"
    r"((in)?series|count|number|quantity|permodule|arrangement|configuration|orientation|layout)?"
    r"(ns|pcs)?|n(cel)?s|numberpermodule|(anzahl(der)?)?zellen(anzahl|zahl|inreihe)?",
    "name": r"(module|model)?(name)?|product|model(number|no|type)|moduletype|powerclass",
    "technology": r"(cell)?(technology|material)|celltype",
    "temp_cell": r"t?|(cell|module)?temp(erature)?(cell)?|tc(ell)?|average",
    "effective_irradiance": r"g|(effective)?irradiance",
}
_REFERENCE = {
    "irrad_ref": r"(irrad|g)ref|referenceirradiance",
    "temp_ref": r"(temp|t)ref|reference(cell|module)?temp(erature)?",
}
# The columns of Sandia's database, which look like ratings but are coefficients or other things.
_SANDIA = {
    "aisc": ("alpha_sc", "1/K"),
    "aimp": ("alpha_imp", "1/K"),
    "bvoco": ("beta_voc", "V/K"),
    "bvmpo": ("beta_vmp", "V/K"),
    "mbvoc": ("", ""),
    "mbvmp": ("", ""),
}
# A label with one of these words names a quantity without giving its rated value.
_NO_RATING = (
    r"toleran|uncertain|accuracy|deviation|system|fuse|reverse|(?<!ar)range|limit|warrant|degrad"
)
# 200 counts beside a quantity or with its unit, and not as part of a name such as KC200GT.
_AT_200 = r"(?:(?<![a-z\d])|(?<=sc)|(?<=oc)|(?<=mp)|(?<=mpp))200(?:\s*w\s*/?\s*m\^?2?|\b|(?=_))"
_LOW_LIGHT = rf"low.?(?:light|irr\w*)|schwachlicht|^lic(?![a-z])|(?<![a-z])low\W*$|{_AT_200}"
# What the title of a section or of a column adds to the labels under it.
_TITLES = {
    "noct": r"\b(noct|nmot)\d?\b|\b800\s*w\s*/\s*m",
    "low light": r"low.?(light|irr)|schwachlicht|\b200\s*w\s*/\s*m",
    "bifacial": r"\b(bnpi|bstc)\d?\b|bifacial (gain|output|rat)|(rear|back).?side.*gain|power gain",
    "coefficient": r"coef|koeff|(temperature|thermal) (characteristics|ratings|data)",
    "stc": r"\bstc\d?\b|standard test",
}


class Field(NamedTuple):
    """What a label names, such as "i_sc" or "noct.i_sc", and its unit. Either may be empty."""

    name: str = ""
    unit: str = ""


def topics(text: str) -> list[str]:
    """Return the kinds of rating that a title names, in its order."""
    hits = [(m.start(), k) for k, p in _TITLES.items() for m in re.finditer(p, text.lower())]
    return [kind for _, kind in sorted(hits)]


def under(title: str, label: str) -> str:
    """Return a label with its section's or column's title, where that makes it another field."""
    both = f"{title} {label}"
    return both if title and field_of(both).name not in ("", *TEXTS) else label


def _without_unit(label: str) -> tuple[str, str]:
    """Split a label from the unit in its brackets or at its end."""
    for found in re.finditer(r"[(\[]([^)\]]*)[)\]]|(?:\s+in\s+|[\s_,/-]+)(?=([^\s_]+)$)", label):
        unit, before = (found[1] or found[2] or "").strip(), label[: found.start()]
        ends_a_number = found[2] and irradiance_in(unit) and before[-1:].isdigit()
        if UNIT.fullmatch(unit) and before and before.lower() != "k" and not ends_a_number:
            return before + (label[found.end() :] if found[1] else ""), unit
    return label, ""


def _first_match(patterns: dict[str, str], key: str, whole: bool = False) -> str:
    match = re.fullmatch if whole else re.search
    return next((name for name, pattern in patterns.items() if match(pattern, key)), "")


@lru_cache(maxsize=4096)
def field_of(label: str) -> Field:
    """Return the field that a label names, and the unit that it gives.

    >>> field_of("Temperature Coefficient of I SC α [% / K]"), field_of("Voc at NOCT")
    (Field(name='alpha_sc', unit='% / K'), Field(name='noct.v_oc', unit=''))
    """
    if label.startswith("pvsyst."):
        return Field(label)
    text, unit = _without_unit(tidy(label)[:200])
    text = re.sub(
        r"(?<=[^\W\d]{3})(?<!cm)\s?[1-9]\)?$|\*+$", "", text.lower().strip(" :=")
    )  # a footnote
    key = "".join(filter(str.isalnum, text))
    if not key or len(key) > 70 or re.search(_NO_RATING, key):
        return Field()
    if key in _SANDIA:
        return Field(_SANDIA[key][0], unit or _SANDIA[key][1])
    if reference := _first_match(_REFERENCE, key, whole=True):
        return Field(reference, unit)

    row = (
        "noct."
        if re.search("noct|nmot", key)
        else "low_light."
        if re.search(_LOW_LIGHT, text)
        else ""
    )
    if re.search(r"rel(ativ\w*)?(module)?effic|efficiencyred|lowlight(perf|behav)", key):
        other_light = re.search(r"(?<!\d)[3-9]00(?!\d)", text)
        return Field() if other_light else Field("relative_efficiency", unit)
    if re.fullmatch(r"(noct|nmot)?nominal(operating|module|cell){2}temp\w*", key):
        return Field("noct.temp_cell", unit)
    key = "".join(
        filter(str.isalnum, re.sub(_LOW_LIGHT, "", text) if row == "low_light." else text)
    )
    key = re.sub(r"(at)?(noct|nmot|stc)\d?|ref$", "", key)
    key = re.sub("^mu(?!lt)|^μ", "coef", key.replace("imum", ""))  # or "ump" would read as Vmp
    key = key.removesuffix("at") if row else key

    subject = _first_match(_SUBJECTS, key)
    per_kelvin = subject and re.search(r"/\W*(deg\W*)?[ckf]$", unit.lower())
    if (re.search(COEFFICIENT, key) or per_kelvin) and not (row and key == "tc"):
        return Field(_COEFFICIENT_OF.get(subject) or _first_match(_BARE_COEFFICIENTS, key), unit)
    if subject:
        return Field(row + subject, unit)
    if key and re.fullmatch(_POWER, key) and re.search("power|leistung|p[mn]", key):
        return Field(row + "p_mp", unit)
    other = _first_match(_OTHERS, key, whole=True) if key else "temp_cell"
    is_condition = other in ("temp_cell", "effective_irradiance")
    return Field(row + other if other and bool(row) == is_condition else "", unit)
