from pvsdm_lab._errors import InputError, InputWarning
from pvsdm_lab._physics import thermal_voltage
from pvsdm_lab.circuit import CurveSet, DoubleDiode, IVCurve, SingleDiode, TripleDiode

__version__ = "0.1.0"
from pvsdm_lab.extraction import Datasheet, Extraction, Rating, extract, family
from pvsdm_lab.translation import Recipe, fit_matrix, translate
from pvsdm_lab.io import datasets
from pvsdm_lab.fitting import fit_curve
from pvsdm_lab.fitting import sense, calibrate
