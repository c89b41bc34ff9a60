"""The covariance of estimates when neighbouring rows err together."""

import numpy as np
from scipy.fft import dct

from ..angles import Array

_MOST_WAVES = 100


def serial_covariance(pulls: Array) -> tuple[Array, float] | None:
    """From each row's pull (p, n) on the estimates, in order of time; and its degrees of freedom.

    None if the rows seem independent. Otherwise the lag-1 correlation is filtered out, what is
    left is measured on the slowest cosines (Lazarus, Lewis, Stock and Watson 2018), and the
    filter is undone.
    """
    n = pulls.shape[1]
    lag1 = np.sum(pulls[:, 1:] * pulls[:, :-1], 1) / (np.sum(pulls**2, 1) + 1e-300)
    if n < 12 or lag1.max() < 1.5 / np.sqrt(n):
        return None
    lag1 = np.clip(lag1 + (1 + 3 * lag1) / n, 0, 1 - 3 / n)[:, None]  # less its bias
    waves = min(_MOST_WAVES, int(n ** (2 / 3)))
    slow = dct(pulls[:, 1:] - lag1 * pulls[:, :-1], norm="ortho")[:, 1 : waves + 1] / (1 - lag1)
    worst = float(lag1.max())
    return n * slow @ slow.T / waves, 1 / (1 / waves + 2 * (1 + worst) / (n * (1 - worst)))
