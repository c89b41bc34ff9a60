"""Jammalamadaka and Sarma (1993): cos v and sin v as trigonometric polynomials of u."""

from .additive import Additive


class JammalamadakaSarma(Additive):
    name = "js"
    title = "Jammalamadaka–Sarma"

    @property
    def names(self) -> list[str]:
        return ["A0", *self._wave_names("A", "B"), "C0", *self._wave_names("C", "D")]
