"""The kernel of reports and studies: ipykernel, without anything that a user has set up for it."""

import sys
from typing import Any

from ipykernel.kernelapp import IPKernelApp

from .._base.processes import end_with


class PlainKernel(IPKernelApp):
    def load_config_file(self, *args: Any, **kwargs: Any) -> None:
        """No ipython_config.py, and so none of its extensions or lines to run."""

    def init_code(self) -> None:
        """No startup files, and no PYTHONSTARTUP."""

    def init_path(self) -> None:
        """A numpy.py in the working folder is not NumPy."""


if __name__ == "__main__":
    end_with(int(sys.argv.pop(1)))
    PlainKernel.launch_instance()
