"""The columns of NREL's outdoor files (Marion et al. 2014), and how to recognise them."""

import re

# Our name, a heading to write, and the words that identify it; in the order of the files.
_MEASURED = [
    ("time", "Time stamp (local standard time)", "^time ?stamp|^time$"),
    ("poa_global", "POA irradiance (W/m2)", "^poa"),
    ("temp_module", "Back surface temperature (degC)", "back.surface"),
    ("i_sc", "Isc (A)", "^isc"),
    ("p_mp", "Pmp (W)", "^pmp"),
    ("i_mp", "Imp (A)", "^imp"),
    ("v_mp", "Vmp (V)", "^vmp"),
    ("v_oc", "Voc (V)", "^voc"),
    ("fill_factor", "FF (%)", "^ff"),
    ("poa_change", "Change in CMP22 during scan (W/m2)", "^change in cmp"),
    ("poa_change_photodiode", "Change in Li-COR during scan (W/m2)", "^change in li"),
    ("temp_cabinet", "Cabinet temperature (degC)", "cabinet"),
    ("temp_air", "Dry bulb temperature (degC)", "^dry.bulb"),
    ("relative_humidity", "Relative humidity (%)", "^relative humidity"),
    ("pressure", "Atmospheric pressure (mb)", "pressure"),
    ("precipitation", "Precipitation (mm)", "^precipitation(?! prior)"),
    ("dni", "Direct normal irradiance (W/m2)", "^direct normal"),
    ("ghi", "Global horizontal irradiance (W/m2)", "^global horiz"),
    ("dhi", "Diffuse horizontal irradiance (W/m2)", "^diffuse horiz"),
    ("closure_residual", "Solar QA residual (W/m2)", "^solar qa"),
    ("soiling_ratio", "Soiling derate", "soiling"),
    ("maintenance_start", "Daily maintenance start time", "maintenance start"),
    ("maintenance_end", "Daily maintenance end time", "maintenance end"),
    (
        "precipitation_before_maintenance",
        "Precipitation prior to maintenance (mm)",
        "^precipitation prior",
    ),
    ("points", "Number of I-V curve data pairs", "^number of i-v"),
]
_SOLAR = ("dni", "ghi", "dhi")
_UNCERTAIN = (
    *(name for name, _, _ in _MEASURED[1:9]),
    "temp_air",
    "relative_humidity",
    "pressure",
    *_SOLAR,
)
CLOCKS = ("maintenance_start", "maintenance_end")
TO_PVLIB = {"pressure": 100.0, "fill_factor": 0.01}  # mb to Pa, per cent to a fraction
NO_VALUE = -9999
SITE_FIELDS = {
    "module": "PV module identifier",
    "name": "City",
    "state": "State",
    "utc_offset": "Time zone",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "altitude": "Elevation",
    "surface_tilt": "PV module tilt",
    "surface_azimuth": "PV module azimuth",
}


def headings() -> dict[str, str]:
    """Return a heading for each of the 42 columns, by our name for it."""
    found = {}
    for name, text, _ in _MEASURED:
        found[name], stem = text, text.partition(" (")[0]
        if name in _UNCERTAIN:
            found[f"{name}_uncertainty"] = f"{stem} uncertainty"
        if name in _SOLAR:
            found[f"{name}_std"] = f"{stem} standard deviation"
    return found


def name_of(heading: str) -> str:
    """Return our name for a column, or an empty text for one that is not NREL's."""
    text = re.sub(r"[\s_]+", " ", heading.lower()).strip()
    name = next((name for name, _, words in _MEASURED if re.search(words, text)), "")
    suffix = (
        "_uncertainty" if "uncertainty" in text else "_std" if "standard deviation" in text else ""
    )
    return name and name + suffix
