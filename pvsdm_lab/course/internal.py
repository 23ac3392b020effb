"""What the other subpackages may use of `course`, beside its public names.

These names are not for users: they may change in any release.
"""

from pvsdm_lab.course._assignments import VERSIONS, write_assignments
from pvsdm_lab.course._handing_out import hand_out
from pvsdm_lab.course._lab import open_lab, with_checked_options

__all__ = ["VERSIONS", "hand_out", "open_lab", "with_checked_options", "write_assignments"]
