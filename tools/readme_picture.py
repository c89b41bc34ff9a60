"""Draw docs/picture.png: a simulated vane that sticks, judged by DFBETAc and by the default."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import circkit as ck

scenario = ck.Scenario("js", 120, sigma=0.1, a=0.1, concentration=0.7)
sample = scenario.sample(seed=1, tau=0.75, outliers=15, pattern="stuck")
data = pd.DataFrame({"lower vane": np.degrees(sample["u"]), "upper vane": np.degrees(sample["v"])})
fit = ck.fit(data, "upper vane", ["lower vane"], units="degrees")

figure = Figure((9.5, 3.3), layout="constrained")
for ax, method in zip(figure.subplots(1, 2), ("dfbetac", "robust"), strict=True):
    found = fit.outliers(method)
    ck.plots.curve(found, ax=ax)
    for label in list(ax.texts):
        label.remove()
    hits = sample["contaminated"][found.flagged].sum()
    ax.set_title(f"{method}: {hits} of the 15 stuck readings found", pad=20, loc="left")
figure.savefig(Path(__file__).parent.parent / "docs/picture.png", dpi=100)
