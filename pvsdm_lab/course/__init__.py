"""The course's own machinery: checking answers, and handing out the notebooks."""

from pvsdm_lab.course._check import check

__all__ = ["check"]
