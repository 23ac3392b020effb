"""From a tracer's file to curves. The stages run one way, and `_pipeline` runs them:

==================  =========================================================================
``layouts``         Each layout that the table could have gives a candidate reading.
``_sweeps``         Its runs of points are cut where the voltage jumps back or turns round.
``_statements``     What else the file says: Isc, Voc, area, irradiance, temperature, time.
``_units``          Volts and amperes, from the user, the headings, or those statements.
``_check``          Does the reading agree with the statements, and is it like a curve?
``_pipeline``       The one reading that passes, or an error that names the choice.
``_assembly``       Signs, order and labels: a `CurveSet`.
==================  =========================================================================

`_reading` has the data that passes between the stages. `_headings` and `_labels` say what words
mean, and `_shape` what a column's numbers look like.
"""

from pvsdm_lab.io.curves._readers import read_curve, read_curves

__all__ = ["read_curve", "read_curves"]
