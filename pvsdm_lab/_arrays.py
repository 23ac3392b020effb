"""Array plumbing: conversion of users' numbers, and evaluation in cache-sized blocks."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pvsdm_lab._errors import InputError

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.intp]
Values: TypeAlias = float | Array

BLOCK = 8192  # elements; a dozen temporaries of this size stay in the processor's cache


def floats(value: Any, field: str = "value") -> Array:
    """Return `value` as a float array, or say which field is not a number."""
    try:
        if value is None:
            raise TypeError
        if isinstance(value, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(value.astype(float), np.nan))
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{field} = {value!r:.60} is not a number or an array of them.") from None


def plain(value: ArrayLike) -> Any:
    """Return a Python scalar for a single value, and an array otherwise."""
    array = np.asarray(value)
    return array.item() if array.ndim == 0 else array


def common_shape(**fields: Any) -> tuple[int, ...]:
    """Return the shape that the fields broadcast to, or name the ones that clash."""
    shapes = {name: np.shape(value) for name, value in fields.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(
            f"These arrays do not broadcast together: {listed}. Give them one length, or add an "
            "axis to one (x[:, None]) to get every combination."
        ) from None


def blockwise(kernel: Callable[..., Sequence[Array]], *inputs: ArrayLike) -> list[Array]:
    """Run `kernel` on flat blocks of the broadcast inputs; return its outputs in their shape.

    Floating-point warnings are off inside: kernels pass through infinities on purpose.
    """
    arrays = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in inputs))
    shape, size = arrays[0].shape, arrays[0].size
    flat = [x.reshape(-1) if x.ndim < 2 or x.flags.c_contiguous else x.flat for x in arrays]
    outputs: list[Array] = []
    with np.errstate(all="ignore"):
        for start in range(0, max(size, 1), BLOCK):
            part = slice(start, start + BLOCK)
            results = kernel(*(x[part] for x in flat))
            outputs = outputs or [np.empty(size) for _ in results]
            for output, result in zip(outputs, results, strict=True):
                output[part] = result
    return [output.reshape(shape) for output in outputs]
