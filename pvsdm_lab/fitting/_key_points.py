"""Isc, Voc and the MPP of a measured curve, by local fits that ignore stray points."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import median_filter

from pvsdm_lab._arrays import Array, Index
from pvsdm_lab.circuit import CurveSet, IVCurve, KeyPoints


def _robust_fit(terms: Array, y: Array) -> Array:
    """Least squares, reweighted by Tukey's biweight once there are points to spare."""
    weight = np.ones_like(y)
    for _ in range(4):
        found = np.linalg.lstsq(terms * weight[:, None], y * weight)[0]
        miss = np.abs(terms @ found - y)
        if y.size < 2 * terms.shape[1] + 2 or not np.median(miss):
            break
        weight = np.maximum(1 - (miss / (9 * np.median(miss))) ** 2, 0)
    return np.asarray(found, dtype=float)


def _near(distance: Array, within: float, least: int) -> Index:
    return np.argsort(distance)[: max(np.count_nonzero(distance <= within), least)]


def _of_one(curve: IVCurve) -> list[float]:
    order = np.argsort(curve.voltage, kind="stable")
    v, i = curve.voltage[order], curve.current[order]
    if np.unique(v).size < 5:
        return [np.nan] * 4
    # A falling curve is its own running median, so only spikes differ from it.
    smooth = median_filter(i, size=5, mode="mirror")
    keep = np.abs(i - smooth) <= 0.1 * np.abs(smooth).max()
    keep[-2:] |= i[-2:] < smooth[-2:]
    v, i = v[keep], i[keep]
    if v.size < 5 or not np.any((v > 0) & (i > 0)):
        return [np.nan] * 4
    peak = int(np.argmax(np.where(v > 0, v * i, 0)))
    v_top, i_top = v[peak], i[peak]

    i_sc = v_oc = v_mp = p_mp = np.nan
    if np.abs(v).min() <= 0.4 * v_top:
        near = _near(np.abs(v), 0.25 * v_top, 3)
        i_sc = _robust_fit(np.vander(v[near], 2), i[near])[-1]
    if np.abs(i).min() <= 0.4 * i_top:
        # Near open circuit V = Voc − Rs·I + a·ln(1 − I/Isc), which a line would overshoot.
        near = _near(np.abs(i), 0.3 * i_top, 4)
        share = i[near] / np.fmax(i_sc, 1.05 * i_top)
        bend = np.log1p(-np.minimum(share, 0.99))
        v_oc = _robust_fit(np.stack([bend, share, np.ones(near.size)], axis=1), v[near])[-1]
    if 0 < peak < v.size - 1:
        near = _near(1 - v * i / (v_top * i_top), 0.06, 6)
        u = v[near] / v_top - 1
        quartic = _robust_fit(np.vander(u, min(5, np.unique(u).size)), (v * i)[near])
        grid = np.linspace(u.min(), u.max(), 2001)
        power = np.polyval(quartic, grid)
        v_mp, p_mp = v_top * (1 + grid[power.argmax()]), power.max()
    return [float(value) for value in (i_sc, v_oc, p_mp / v_mp, v_mp)]


def measured_key_points(curve: IVCurve | CurveSet | Iterable[IVCurve]) -> KeyPoints:
    """Estimate the key points of measured curves, with no circuit fitted to the whole.

    A value is NaN where the sweep stops too far from it to extrapolate.

    >>> import pvsdm_lab as pv
    >>> round(measured_key_points(pv.datasets.rtc_france()).v_oc, 3)
    0.573
    """
    if isinstance(curve, IVCurve):
        i_sc, v_oc, i_mp, v_mp = _of_one(curve)
    else:
        i_sc, v_oc, i_mp, v_mp = np.reshape([_of_one(one) for one in CurveSet.of(curve)], (-1, 4)).T
    return KeyPoints(i_sc=i_sc, v_oc=v_oc, i_mp=i_mp, v_mp=v_mp, p_mp=i_mp * v_mp)
