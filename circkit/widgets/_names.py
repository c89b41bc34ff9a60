"""Accessible names for sliders, which ipywidgets leaves without any."""

from typing import Any

import ipywidgets as w

PANEL = "circkit-panel"

# A slider's handle is made afresh whenever its range changes, so the page has to be watched.
_SCRIPT = """
if (!window.circkitSliderNames) {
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
  };
  window.circkitSliderNames = new MutationObserver(() => {
    if (!waiting) requestAnimationFrame(name);
    waiting = true;
  });
  window.circkitSliderNames.observe(document.body, {childList: true, subtree: true});
  name();
}
""".replace("PANEL", PANEL)


def slider_names() -> Any:
    """An unseen widget that names each slider of a panel after its label and its tooltip."""
    data = {"application/javascript": _SCRIPT, "text/plain": ""}
    output = {"output_type": "display_data", "data": data, "metadata": {}}
    return w.Output(outputs=(output,), layout={"display": "none"})
