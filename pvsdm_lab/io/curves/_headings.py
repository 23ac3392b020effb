"""What a column's heading says: voltage, current or current density, and in which unit."""

import re
from typing import NamedTuple

from pvsdm_lab.io.text import AREAS, tidy

_PREFIXES = {
    "": 1.0,
    "m": 1e-3,
    "milli": 1e-3,
    "u": 1e-6,
    "μ": 1e-6,
    "micro": 1e-6,
    "n": 1e-9,
    "k": 1e3,
}
_UNIT = re.compile(
    r"(?:[x×*]?(?:10\^?|1e)(?P<power>-\d\d?))?"
    r"(?P<prefix>milli|micro|[muμnk])?(?:(?P<volt>v|volts?)|a|amps?|amperes?)(?:dc|vs\.?ref\.?)?"
    r"(?:(?:/|per)(?P<per>[cm]?m)\^?2|[.*·]?(?P<times>[cm]?m)\^?\{?-2\}?)?"
)
_WORDS = {
    "voltage": "voltage|volts?|spannung|tension[e]?|tensión|tensão|voltaje|potential|bias|spanning",
    "current": "currents?|curr|amps?|amperes?|strom|stromstärke|courant|"
    "corriente|corrente|intensité|stroom",
    "density": "density|stromdichte|densité|densidad",
}
_SYMBOLS = {"v": "voltage", "u": "voltage", "i": "current", "j": "density"}
# What may follow a symbol with no space between, as in Vmeas, Jlight or IOpc.
_SYMBOL = re.compile(
    r"([vuij])(?:pv|meas|measured|cell|mod|module|out|raw|corr|dut|dc|light|illum|ill|dark|photo"
    r"|fwd?|forward|rev|reverse|bwd?|backward|opc|stc|data|list|array|values|trace|curve)?\d*"
)
_SPICE = re.compile(r"([vi])\((?:[a-z]+\d+|out|pv|load|plus)\)", re.IGNORECASE)
_OF_ANOTHER = re.compile(r"[vuij]?ref(?:erence)?|monitor|irr(?:ad\w*)?|pyrano\w*|intensity|shunt")
_NOT_A_SWEEP = re.compile(
    r"[vuij]?(?:oc|sc|mpp?t?|pm|max|min)|range|limit|compliance|step|start|stop|open|short|error|std|uncertainty|power|time|date"
)


class Unit(NamedTuple):
    """A unit's quantity, and its size in V, A or A/cm²."""

    quantity: str
    size: float


class Heading(NamedTuple):
    """`quantity` is empty for other columns; `named` is false where only the unit tells it."""

    text: str
    quantity: str
    unit_text: str
    unit: Unit | None
    named: bool

    def without_its_quantity(self) -> str:
        """Return what sets this column apart from others of its kind: "light" for "Jlight (A)"."""
        name = _name_and_unit(self.text)[0]
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
        quantity = "|".join(_WORDS.values())
        words = [word for word in words if not re.fullmatch(quantity, word)]
        return " ".join(word[1:] if _SYMBOL.fullmatch(word) else word for word in words).strip()


def unit_of(text: str) -> Unit | None:
    """Return the electrical unit that `text` is, if it is one."""
    if not (m := _UNIT.fullmatch(re.sub(r"[\s()\[\]]", "", tidy(text).lower()))):
        return None
    size = _PREFIXES[m["prefix"] or ""] * 10.0 ** int(m["power"] or 0)
    area = m["per"] or m["times"]
    if m["volt"]:
        return Unit("voltage", size)
    return Unit("density", size / AREAS[area]) if area else Unit("current", size)


def _name_and_unit(text: str) -> tuple[str, str]:
    brackets = list(re.finditer(r"[(\[{<]([^)\]}>]*)[)\]}>]", text))
    if m := next((m for m in brackets if unit_of(m[1])), None):
        return text[: m.start()] + " " + text[m.end() :], m[1]
    for m in re.finditer(r"\s+in\s+|[\s_/,:.-]+|(?<=[a-z]{3})(?=[VA]$|m[VA]$)", text):
        rest = text[m.end() :].rstrip("._").replace("_per_", "/").replace("_", "/")
        if (
            m.start()
            and unit_of(rest)
            and not any(b.start() < m.start() < b.end() for b in brackets)
        ):
            return text[: m.start()], rest
    if m := (brackets[-1] if brackets else re.search(r"(?:/|,|\sin\s)\s*(\S.*)", text)):
        return text[: m.start()], m[1]
    return text, ""


def heading(cell: str) -> Heading:
    """Interpret one heading."""
    text = tidy(cell).lstrip("#%/* ")
    if probe := _SPICE.fullmatch(text):
        quantity = _SYMBOLS[probe[1].lower()]
        return Heading(text, quantity, "", Unit(quantity, 1.0), True)
    name, unit_text = _name_and_unit(text[:200])
    unit = unit_of(unit_text) or (None if text.lower() == "v" else unit_of(text))
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    if any(_NOT_A_SWEEP.fullmatch(word) for word in words):
        return Heading(text, "", unit_text, unit, False)
    said = [q for q, pattern in _WORDS.items() if any(re.fullmatch(pattern, w) for w in words)]
    said = said or [_SYMBOLS[m[1]] for w in words[:1] + words[-1:] if (m := _SYMBOL.fullmatch(w))]
    quantity = said[-1] if said else ""
    own = not any(_OF_ANOTHER.fullmatch(word) for word in words)
    if not unit:
        return Heading(text, quantity, unit_text, None, own and bool(quantity))
    volts = unit.quantity == "voltage"
    if quantity and (quantity == "voltage") != volts:
        return Heading(text, "", unit_text, unit, False)
    initial = name.lower().startswith(("v", "u") if volts else ("i", "j"))  # as in Vload (V)
    return Heading(text, unit.quantity, unit_text, unit, own and (bool(quantity) or initial))


def names_voltage(cell: str) -> bool:
    """Say whether a cell is the heading of a voltage, and no reading with its unit."""
    return not re.match(r"\s*[-+.\d]", cell) and heading(cell).quantity == "voltage"


def columns_of(headings: list[Heading], *quantities: str) -> list[int]:
    """Return the columns of these quantities: the named ones, or else those with such a unit."""
    found = [k for k, h in enumerate(headings) if h.quantity in quantities]
    return [k for k in found if headings[k].named] or found


def as_current(found: Heading) -> Heading:
    """Return the heading of a column that the user, or its shape, has shown to be a current."""
    if found.quantity in ("current", "density"):
        return found
    is_density = re.match(r"J|j(?![a-z])", found.text) or re.search(r"(?<![A-Z])J$", found.text)
    return found._replace(quantity="density" if is_density else "current")
