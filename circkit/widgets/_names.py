"""Accessible names for the sliders, pictures and folds that ipywidgets leaves without any."""

from typing import Any

import ipywidgets as w

PANEL = "circkit-panel"

# A slider's handle is made afresh whenever its range changes, so the page has to be watched.
_SCRIPT = """
if (!window.circkitNames) {
  let waiting = false;
  const name = () => {
    waiting = false;
    for (const slider of document.querySelectorAll(".PANEL .widget-slider")) {
      const label = slider.querySelector(".widget-label");
      const text = [label.textContent, label.title].filter(Boolean).join(": ");
      slider.querySelector(".noUi-handle")?.setAttribute("aria-label", text);
      const readout = slider.querySelector(".widget-readout");
      readout?.setAttribute("role", "textbox");
      readout?.setAttribute("aria-label", `Value of ${label.textContent}`);
    }
    // Not by a tooltip, with which ipywidgets fails to draw an image at all.
    for (const image of document.querySelectorAll(".PANEL img.widget-image")) {
      image.alt = "Plot for the present settings. The text next to it gives the result.";
    }
    for (const fold of document.querySelectorAll(".PANEL .jupyter-widget-Collapse-header")) {
      fold.setAttribute("role", "button");
      fold.tabIndex = 0;
      fold.onkeydown = event => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        event.stopPropagation();
        fold.click();
      };
    }
  };
  window.circkitNames = new MutationObserver(() => {
    if (!waiting) requestAnimationFrame(name);
    waiting = true;
  });
  window.circkitNames.observe(document.body, {childList: true, subtree: true});
  name();
}
""".replace("PANEL", PANEL)


def accessible_names() -> Any:
    """An unseen widget that names the parts of every panel: a slider, by its label and tooltip."""
    data = {"application/javascript": _SCRIPT, "text/plain": ""}
    output = {"output_type": "display_data", "data": data, "metadata": {}}
    return w.Output(outputs=(output,), layout={"display": "none"})
