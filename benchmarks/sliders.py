"""How soon the explorers answer a slider: python benchmarks/sliders.py

A move is timed from setting the slider to having the new PNG in the image widget. A bare redraw
is `savefig` of the same figure, unchanged, to a PNG in memory.
"""

import io
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from common import header, row, seconds

import circkit as ck
from circkit._models import MODELS
from circkit._statistics import methods_for
from circkit.widgets import _contamination, _studies

PAIRS = [(model, method) for model in MODELS for method in methods_for(model)]
_seeds = itertools.count(1)


def move(slider: Any, value: float) -> float:
    """The seconds that a move to `value` takes, from one step away."""
    away = slider.step if value < slider.max else -slider.step
    values = itertools.cycle([value, value + away])
    slider.value = value + away
    return seconds(lambda: setattr(slider, "value", next(values)))


def tau_moves() -> None:
    header("Model", "Method", "Move of τ, median (ms)", "Slowest", "Bare redraw (ms)", "Ratio")
    for model, method in PAIRS:
        explorer = ck.widgets.contamination(model, method)
        tau, figure = explorer.controls["tau"], explorer.figure
        moves, bare = [], []
        for value in np.linspace(0, tau.max, 7):  # in turn, so that both meet the same load
            moves.append(move(tau, value))
            bare.append(seconds(partial(figure.savefig, io.BytesIO(), format="png")))
        typical, redraw = np.median(moves), np.median(bare)
        times = (f"{1000 * time:.0f}" for time in (typical, max(moves), redraw))
        row([model, method, *times, f"{typical / redraw:.2f}"])
        explorer.close()


def cold_moves(explorer: Any) -> Iterator[tuple[float, str]]:
    """Each slider to its ends, then all to their hardest. A new seed bars any reuse of work."""
    controls = explorer.controls.items()
    sliders = {k: c for k, c in controls if hasattr(c, "step") and c.layout.display != "none"}
    start = {name: slider.value for name, slider in sliders.items()}
    ends = [{name: end} for name, slider in sliders.items() for end in (slider.min, slider.max)]
    hardest = {name: s.min if name == "kappa" else s.max for name, s in sliders.items()}

    def work(target: dict[str, float], seed: int) -> None:
        with explorer._holding():
            for name, value in (start | target).items():
                sliders[name].value = value
        explorer.seed = seed
        explorer._refresh()

    for target in [*ends, hardest]:
        time = seconds(partial(work, target, next(_seeds)), 1)
        if time > 0.9:  # it may be the slowest, so make sure that no other program is to blame
            _contamination._prepared.cache_clear()
            _studies._clean.cache_clear()
            time = min(time, seconds(partial(work, target, explorer.seed), 1))
        yield time, ", ".join(f"{name} = {value:.3g}" for name, value in target.items())


def miss(fit: ck.Fit) -> Any:
    return fit.resid


def slowest_moves() -> None:
    header("Explorer", "Median move (ms)", "Moves over 1 s", "Slowest (ms)", "Which")
    widgets = ck.widgets
    published = [pair for pair in PAIRS if pair[1] != "robust"]
    cases: list[tuple[Callable[..., Any], list[Any]]] = [
        (widgets.contamination, PAIRS),
        (widgets.masking, published),
        (widgets.null_distribution, PAIRS),
        (widgets.power, PAIRS),
        *((make, [()]) for make in (widgets.angles, widgets.order, widgets.downs_mardia)),
        *((make, [()]) for make in (widgets.deviation, widgets.instrument)),
        (widgets.own_statistic, [(miss,)]),
    ]
    for make, pairs in cases:
        moves = []
        for pair in pairs:
            explorer, names = make(*pair), " ".join(getattr(x, "__name__", x) for x in pair)
            moves += [(time, f"{names} {what}".strip()) for time, what in cold_moves(explorer)]
            explorer.close()
        typical, (worst, which) = np.median([time for time, _ in moves]), max(moves)
        late = f"{sum(time > 1 for time, _ in moves)} of {len(moves)}"
        row([make.__name__, f"{1000 * typical:.0f}", late, f"{1000 * worst:.0f}", which])


if __name__ == "__main__":
    tau_moves()
    slowest_moves()
