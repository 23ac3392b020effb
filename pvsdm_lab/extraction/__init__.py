"""From a datasheet to a circuit."""

from pvsdm_lab.extraction._datasheet import Datasheet, Rating
from pvsdm_lab.extraction._methods import METHODS, extract, family, survey
from pvsdm_lab.extraction._result import Extraction

__all__ = ["METHODS", "Datasheet", "Extraction", "Rating", "extract", "family", "survey"]
