"""The largest file that a browser can send to a kernel, which only the server can know."""

import os

JUPYTER_MB, LAB_MB = 10, 200  # Tornado's default; what `circkit lab` raises it to
VARIABLE = "CIRCKIT_UPLOAD_MB"  # how a server tells its kernels


def upload_limit() -> str:
    return f"{os.environ.get(VARIABLE) or JUPYTER_MB} MB"
