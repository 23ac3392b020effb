"""Readers, writers, and data sets by name.

==============  ==============================================================================
``text``        From a path, an upload or a workbook to a table of cells. All readers start here.
``curves``      `read_curve` and `read_curves`.
``datasheets``  `read_datasheet`.
``nrel``        `read_nrel` and `write_nrel`.
``datasets``    Data by name, embedded or downloaded.
``export``      Parameters and tables as files, and models for other programs.
==============  ==============================================================================
"""

from pvsdm_lab.io.curves import read_curve, read_curves
from pvsdm_lab.io.datasheets import read_datasheet
from pvsdm_lab.io.export import (
    Export,
    dc_model,
    read_parameters,
    to_cec,
    to_pvlib,
    to_pvsyst,
    to_spice,
    write_pan,
    write_parameters,
    write_spice,
    write_table,
)
from pvsdm_lab.io.nrel import read_nrel, write_nrel

__all__ = [
    "Export",
    "dc_model",
    "read_curve",
    "read_curves",
    "read_datasheet",
    "read_nrel",
    "read_parameters",
    "to_cec",
    "to_pvlib",
    "to_pvsyst",
    "to_spice",
    "write_nrel",
    "write_pan",
    "write_parameters",
    "write_spice",
    "write_table",
]
