"""Taking the units off other libraries' objects, so that milliseconds never pass for seconds."""

from datetime import timedelta
from typing import Any

import numpy as np


def without_units(name: str, value: Any) -> Any:
    """Return times as seconds, and anything that has no units as it is."""
    if isinstance(value, list | tuple):
        return [without_units(name, item) for item in value] if _has_units_inside(value) else value
    if hasattr(value, "rescale") and hasattr(value, "magnitude"):  # Neo, and its quantities
        try:
            # Doubling the precision first keeps single-precision milliseconds exact.
            return np.asarray(value.magnitude, float) * float(value.units.rescale("s").magnitude)
        except ValueError:
            raise ValueError(
                f"{name} is in {value.dimensionality}; pass a time, or plain numbers."
            ) from None
    if getattr(getattr(value, "dtype", None), "kind", "") == "m" or isinstance(value, timedelta):
        return np.asarray(value, "m8[ns]") / np.timedelta64(1, "s")
    if hasattr(value, "magnitude") or (hasattr(value, "unit") and hasattr(value, "to_value")):
        raise TypeError(f"{name} carries units of an unknown kind; pass plain numbers, in seconds.")
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        raise TypeError(f"{name} holds dates; subtract the start of the recording.")
    return value


def timestamps(name: str, value: Any) -> Any:
    """Return a pynapple series's times, which it keeps in seconds; anything else as it is."""
    if not hasattr(value, "time_support"):
        return value
    if not hasattr(value, "times"):
        raise TypeError(f"{name} is a group of spike trains; pass one of them, as group[0].")
    return value.times("s")


def _has_units_inside(values: list[Any] | tuple[Any, ...]) -> bool:
    return not set(map(type, values)) <= {int, float, np.float64, np.int64}
