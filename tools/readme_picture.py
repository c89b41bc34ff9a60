"""Draw docs/picture.png: the bundled mast, and the morning on which one of its vanes died."""

from pathlib import Path

from matplotlib.figure import Figure

import circkit as ck

found = ck.fit(ck.datasets.mast(), "Dir58mS", ["Dir38mS"], scatter=["Spd80mN"]).outliers()
figure = Figure((10.5, 3.5), layout="constrained")
whole, close = figure.subplots(1, 2, width_ratios=(3, 2))
ck.plots.timeline(found, ax=whole)
ck.plots.event(found, found.events["rows"].idxmax(), ax=close)
figure.suptitle(found.verdict.split(". ")[0], x=0.01, ha="left", weight="bold")
figure.savefig(Path(__file__).parent.parent / "docs/picture.png", dpi=100)
