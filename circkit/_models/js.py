"""Jammalamadaka and Sarma (1993): cos v and sin v as trigonometric polynomials of u."""

from .additive import Additive


class JammalamadakaSarma(Additive):
    name = "js"
    title = "Jammalamadaka–Sarma"

    @property
    def names(self) -> list[str]:
        return [
            name
            for cos, sin in ("AB", "CD")
            for name in (
                f"{cos}0",
                *(f"{cos}[{x}]" for x in self.slope_names),
                *self._wave_names(cos, sin),
            )
        ]
