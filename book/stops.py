"""Choosing the few positions of each slider at which an explorer is drawn."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def choose(sliders: Mapping[str, Any], budget: int) -> dict[str, list[Any]]:
    """Two or more values for each slider, with about `budget` combinations at most.

    Each has its present value among them. Those that redraw while dragged get the most.
    """
    counts = dict.fromkeys(sliders, 2)
    while room := [
        name
        for name, count in counts.items()
        if count < _positions(sliders[name])
        and math.prod(counts.values()) // count * (count + 1) <= budget
    ]:
        counts[min(room, key=lambda n: counts[n] / (1 + 0.7 * sliders[n].continuous_update))] += 1
    return {name: _spread(sliders[name], count) for name, count in counts.items()}


def _positions(slider: Any) -> int:
    if hasattr(slider, "options"):
        return len(slider.options)
    return round((slider.max - slider.min) / slider.step) + 1


def _spread(slider: Any, count: int) -> list[Any]:
    """For a slider with `options`, their indices."""
    if hasattr(slider, "options"):
        start = slider.index
        values = np.linspace(0, len(slider.options) - 1, count).round()
    else:
        start, low, high, step = slider.value, slider.min, slider.max, slider.step
        if any(math.isclose(high - low, turn) for turn in (360, math.tau)):  # its ends are one
            values = low + (start - low + np.arange(count) * (high - low) / count) % (high - low)
        elif slider.continuous_update or low < 0 or count == _positions(slider):
            place = round((start - low) / (high - low) * (count - 1))
            place = min(max(place, start > low), count - 1 - (start < high)) if count > 2 else place
            below = np.linspace(low, start, place, endpoint=False)
            values = np.append(below, np.linspace(start, high, count - place))
        else:  # a noise or a sample size: round numbers, closer at the low end, short of extremes
            roots = low**0.5 + (high**0.5 - low**0.5) * np.linspace(0.15, 0.85, count)
            values = np.array([_round_number(root**2, count) for root in roots])
        values = np.clip((values / step).round() * step, low, high).round(9)
    others = np.delete(values, np.abs(values - start).argmin())
    if getattr(slider, "min", 0) < 0 < slider.max and start != 0:  # "no effect" is worth a stop
        others[np.abs(others).argmin()] = 0
    return sorted({start, *map(type(start), others)})


def _round_number(value: float, count: int) -> float:
    unit = 10 ** math.floor(math.log10(value)) / (2 if count < 6 else 10)
    return round(value / unit) * unit
