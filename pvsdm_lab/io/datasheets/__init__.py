"""From a datasheet's file, or its pasted text, to a `Datasheet`. The stages run one way:

===========  ====================================================================================
``layouts``  Each layout that the text could have gives a candidate: labels with their texts.
``_values``  Each text becomes a field's value, with its unit.
``_check``   Can this be a module? Has it the power that the file states? Was anything left unread?
``_reader``  The one candidate that passes, or the error of the nearest miss.
===========  ====================================================================================

`_labels` says what a label means, and `_lines` finds labels and values in plain text.
"""

from pvsdm_lab.io.datasheets._reader import read_datasheet

__all__ = ["read_datasheet"]
