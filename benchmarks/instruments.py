"""The default on the bundled mast, beside the rules that people use, and on awkward made-up data.

python benchmarks/instruments.py [healthy] [dead] [found] [lasting] [icing] [awkward] [wild] [cost]
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import faults
import numpy as np
import pandas as pd
from common import header, row, seconds
from joblib import Parallel, delayed
from speed import peak_megabytes

import circkit as ck
from circkit.angles import Array, wrap


def judged(data: pd.DataFrame, scatter: Any = (), **options: Any) -> Any:
    return ck.fit(data, "y", "x", units="degrees", scatter=scatter).outliers(**options)


def flags(data: pd.DataFrame, scatter: Any = (), **options: Any) -> Array:
    return judged(data, scatter, **options).table["flagged"].to_numpy()


def far_apart(data: pd.DataFrame) -> Array:
    gap = wrap(data["y"] - data["x"], 360)
    return (np.abs(gap - np.median(gap)) > 20) & (data["speed"].to_numpy() > 3)


def flat_line(data: pd.DataFrame) -> Array:
    """QARTOD's test: either vane has ranged over less than 1° in the last hour."""
    window = data[["y", "x"]].rolling(7)
    return (window.max() - window.min() < 1).any(axis=1).to_numpy()


def spike_test(data: pd.DataFrame) -> Array:
    """QARTOD's test, on the response: over 45° from the mean of its neighbours, unwrapped."""
    y = data["y"]
    return ((y - (y.shift() + y.shift(-1)) / 2).abs() > 45).to_numpy()


RULES: dict[str, Callable[[pd.DataFrame], Array]] = {
    "Default": flags,
    "With the speed": partial(flags, scatter="speed"),
    "von Mises": partial(flags, errors="vonmises"),
    "20° apart": far_apart,
    "Flat line": flat_line,
    "Spike test": spike_test,
}


def runs(flagged: Array) -> int:
    return int(np.sum(np.diff(flagged, prepend=False) & flagged))


def healthy() -> None:
    header("Stretch", "Rows", *RULES)
    a = faults.stretch("A")
    coarse = a.iloc[::6].assign(**{x: a[x].round(-1) % 360 for x in "xy"})
    for name, data in {"A": a, "B": faults.stretch("B"), "A hourly, in 10° steps": coarse}.items():
        found = [rule(data) for rule in RULES.values()]
        row([name, f"{len(data):,}", *(f"{100 * x.mean():.2f} ({runs(x):,})" for x in found)])


def dead() -> None:
    header("The whole mast", "Rule", "Dead rows flagged", "Unmarked rows flagged", "Main event")
    mast, unmarked = ck.datasets.mast(), ~faults.marked("Dir58mS").to_numpy()
    rows = (mast["Timestamp"] >= "2016-12-26 07:00").to_numpy()
    for y, x in (("Dir58mS", "Dir38mS"), ("Dir38mS", "Dir58mS")):
        data = mast.assign(y=mast[y], x=mast[x], speed=mast["Spd80mN"])[
            ["Timestamp", "y", "x", "speed"]
        ]
        for name, rule in RULES.items():
            flagged, said = rule(data), ""
            if name == "Default":
                events = ck.fit(mast, y, x).outliers().events
                said = "{column} {kind} from {start}".format(**events.loc[events["rows"].idxmax()])
            shares = (f"{100 * flagged[part].mean():.2f}" for part in (rows, unmarked))
            row([f"{y} on {x}", name, *shares, said])


def _share_found(
    name: str, fault: faults.Fault, rows: int, count: int, column: str, seed: int
) -> Array:
    data, places = faults.planted(faults.stretch(name), fault, rows, count, seed, column)
    return np.array(
        [
            np.mean([x[at].mean() > 0.5 for at in places])
            for x in (rule(data) for rule in RULES.values())
        ]
    )


def found() -> None:
    header("Planted; found in A, B", *RULES)
    for label, *plan, files in [
        ("A spike of 90°", faults.turned(90), 1, 70, "y", 4),
        ("A spike of 45°", faults.turned(45), 1, 70, "y", 4),
        ("20° for 3 hours", faults.turned(20), 18, 25, "y", 8),
        ("10° for a day", faults.turned(10), 144, 10, "y", 12),
        ("Response stuck for 6 hours", faults.held, 36, 25, "y", 8),
        ("Predictor stuck for 6 hours", faults.held, 36, 25, "x", 8),
    ]:
        jobs = (
            delayed(_share_found)(name, *plan, 100 + seed) for name in "AB" for seed in range(files)
        )
        a, b = np.reshape(Parallel(-1)(jobs), (2, files, -1)).mean(1)
        row([label, *(f"{100 * x:.0f}, {100 * y:.0f}" for x, y in zip(a, b, strict=True))])


def lasting() -> None:
    header("A lasting 5° shift", "Shifts", "Start out by at most", "Size out by at most")
    for name in "AB":
        data, errors = faults.stretch(name), []
        for share, size in zip((0.25, 0.3, 0.35, 0.4, 0.45) * 2, (5, -5) * 5, strict=True):
            start = int(len(data) * (1 - share))
            moved = data.assign(y=(data["y"] + size * (np.arange(len(data)) >= start)) % 360)
            event = judged(moved).events.sort_values("rows").iloc[-1]
            hours = abs(event["start"] - data["time"].iloc[start]) / pd.Timedelta(hours=1)
            errors.append((hours, abs(event["size"] - size)))
        hours, degrees = np.max(errors, axis=0)
        row([name, len(errors), f"{hours:.1f} h", f"{degrees:.2f}°"])


def icing() -> None:
    header("Icing periods touched by an event", "Default", "With the speed")
    mast, periods = ck.datasets.mast(), ck.datasets.mast_marked().query("Sensor == 'Dir'")
    for y, x, end in (("Dir78mS", "Dir58mS", "2016-12-26"), ("Dir78mS", "Dir38mS", "2017-08-11")):
        cells = []
        for scatter in ((), "Spd80mN"):
            events = ck.fit(mast, y, x, scatter=scatter).outliers().events.query("start < @end")
            touched = [
                ((events["start"] <= period.Stop) & (events["stop"] >= period.Start)).any()
                for period in periods[periods["Start"] < end].itertuples()
            ]
            cells.append(f"{sum(touched)} of {len(touched)}")
        row([f"{y} on {x}, while both worked", *cells])


def _any_flag(kind: str, n: int, seed: int) -> list[bool]:
    data = faults.made_up(faults.CLEAN[kind], n, seed)
    return [
        bool(flags(data, replicates=99, seed=seed, errors=law).any()) for law in (None, "vonmises")
    ]


def awkward() -> None:
    sizes = (100, 200, 300, 2000)
    header("Clean data", *(f"n = {n:,}" for n in sizes))
    for kind in faults.CLEAN:
        rates = [
            np.mean(Parallel(-1)(delayed(_any_flag)(kind, n, 1000 + s) for s in range(200)), 0)
            for n in sizes
        ]
        row([kind, *(f"{100 * ours:.1f} ({100 * plain:.0f})" for ours, plain in rates)])


def wild() -> None:
    header("Made-up faults, 100 samples", "Found")
    for n, sigma in ((300, 2), (2000, 2), (2000, 10)):
        hits = []
        for seed in range(100):
            rng = np.random.default_rng(seed)
            off = np.where(rng.random(n) < 0.1, rng.uniform(-180, 180, n), rng.normal(0, sigma, n))
            data = faults.made_up(lambda u, _, off=off: off, n, 1000 + seed)  # type: ignore[misc]
            hits += list(flags(data, replicates=99)[np.abs(off) > 8 * sigma])
        row(
            [
                f"10% random directions, those over 8σ off; n = {n:,}, σ = {sigma}°",
                f"{100 * np.mean(hits):.1f}",
            ]
        )
    for label in ("in a run", "scattered"):
        results = []
        for seed in range(100):
            rng = np.random.default_rng(seed)
            x = np.degrees(rng.vonmises(np.pi, 8, 100))
            data = pd.DataFrame({"x": x % 360, "y": (x + rng.normal(20, 4, 100)) % 360})
            rows = np.arange(40, 50) if label == "in a run" else rng.choice(100, 10, replace=False)
            data.loc[rows, "x"] = 10.0
            result = judged(data, replicates=99)
            named = any("nearly one value" in caution for caution in result.warnings)
            results.append(
                [result.table["flagged"][rows].mean(), named or result.table["flagged"][rows].all()]
            )
        flagged, told = 100 * np.mean(results, axis=0)
        row(
            [
                f"The predictor stuck far off in 10 of 100 rows, {label}",
                f"{flagged:.0f}; found or named, {told:.0f}",
            ]
        )


def cost() -> None:
    header("From a DataFrame to the printed verdict", "Default", "von Mises", "Ratio")
    mast = ck.datasets.mast()
    longer = pd.concat([mast[:47_000]] * 20, ignore_index=True).drop(columns="Timestamp")
    for label, data in {
        "The whole mast": mast,
        "Its first 47,000 rows, twice": longer[:94_000],
        "And twenty times": longer,
    }.items():
        ours, plain = (
            seconds(lambda: repr(ck.fit(data, "Dir58mS", "Dir38mS").outliers(errors=law)), 2)  # noqa: B023
            for law in (None, "vonmises")
        )
        row([label, f"{ours:.2f} s", f"{plain:.2f} s", f"{ours / plain:.1f}"])
    code = (
        "import pandas as pd\n"
        "m = pd.concat([ck.datasets.mast()[:47_620]] * 21, ignore_index=True)\n"
        "m['Timestamp'] = pd.date_range('2000', periods=len(m), freq='10min')\n"
        "repr(ck.fit(m, 'Dir58mS', 'Dir38mS', scatter='Spd80mN').outliers())"
    )
    row(["Peak memory, a million rows with the speed", peak_megabytes(code), "", ""])


if __name__ == "__main__":
    for table in (healthy, dead, found, lasting, icing, awkward, wild, cost):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
