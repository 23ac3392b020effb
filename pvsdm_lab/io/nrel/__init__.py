"""NREL's outdoor records: the names of their columns, their rows, a reader and a writer."""

from pvsdm_lab.io.nrel._reader import read_nrel
from pvsdm_lab.io.nrel._writer import write_nrel

__all__ = ["read_nrel", "write_nrel"]
