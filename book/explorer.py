"""The HTML of an explorer that moves through its frames. static/explorer.js drives it."""

import json
from html import escape
from pathlib import Path

from PIL import Image

from .frames import MANIFEST


def as_html(folder: Path) -> str:
    """For a page that is one folder below the top of the site."""
    manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
    sliders, name = manifest["sliders"], escape(manifest["name"].replace("_", " "))
    key = "-".join(str(slider["start"]) for slider in sliders)
    address = f"../frames/{folder.name}/"
    with Image.open(folder / f"{key}.png") as picture:
        width, height = picture.size
    controls = "".join(
        f'<div class="explorer-slider"><label for="slider-{n}">{escape(slider["label"])}</label>'
        f'<input id="slider-{n}" type="range" min="0" max="{len(slider["stops"]) - 1}" '
        f'value="{slider["start"]}" autocomplete="off">'
        f'<span aria-hidden="true">{escape(slider["stops"][slider["start"]])}</span></div>'
        for n, slider in enumerate(sliders)
    )
    fixed = escape(", ".join(manifest["fixed"]))
    fixed = fixed and f", and for its other controls ({fixed})"
    data = json.dumps(manifest | {"address": address}).replace("<", "\\u003c")
    return (
        f'<div class="explorer" role="group" aria-label="The {name} explorer">'
        f'<div class="explorer-sliders">{controls}</div>'
        '<div class="explorer-picture" tabindex="0">'
        f'<img src="{address}{key}.png" width="{width}" height="{height}" '
        f'alt="The {name} explorer"></div>'
        '<label class="explorer-zoom"><input type="checkbox"> Enlarge the picture</label>'
        f'<div class="explorer-message" aria-live="polite">{manifest["messages"][key]}</div>'
        '<p class="explorer-note">These pictures were drawn in advance, so each slider has only a '
        f"few stops. Run the lesson in Jupyter for any value and new samples{fixed}."
        f'</p><script type="application/json">{data}</script></div>'
    )
