"""Readers, writers, and data sets by name."""

from pvsdm_lab.io._curves import read_curve, read_curves
from pvsdm_lab.io._datasheets import read_datasheet
from pvsdm_lab.io._nrel import read_nrel
from pvsdm_lab.io._other_tools import to_pvlib, to_spice, write_spice
from pvsdm_lab.io._parameters import read_parameters, write_parameters
from pvsdm_lab.io._writing import write_nrel, write_table

__all__ = [
    "read_curve",
    "read_curves",
    "read_datasheet",
    "read_nrel",
    "read_parameters",
    "to_pvlib",
    "to_spice",
    "write_nrel",
    "write_parameters",
    "write_spice",
    "write_table",
]
