from pvsdm_lab.fitting._curve_fit import CurveFit, fit_curve
from pvsdm_lab.fitting._key_points import measured_key_points
