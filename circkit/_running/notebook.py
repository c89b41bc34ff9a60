"""Running a notebook through papermill in this interpreter, and saving it as one offline page."""

import builtins
import html
import logging
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbconvert import HTMLExporter
from papermill.translators import PythonTranslator
from traitlets import default

from .. import __version__
from .._base.errors import InputError
from .._base.files import PACKAGE

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
table { border-collapse: collapse; margin: 1em 0; font-size: 0.9rem; border: 0;
        font-variant-numeric: tabular-nums; display: block; overflow-x: auto; }
th, td { padding: 0.2em 0.7em; text-align: right; border: 0; border-bottom: 1px solid #e4e4e4; }
thead th { border-bottom: 1px solid #888; }
.words td, .words th { text-align: left; }
img { max-width: 100%; height: auto; }
figure { margin: 1.5em 0; break-inside: avoid; }
figcaption { font-size: 0.9rem; color: #555; }
pre { background: #f5f5f5; padding: 0.7em; white-space: pre-wrap; font-size: 0.85rem; }
"""


class ThisInterpreter(AsyncKernelManager):
    """With no folders of kernels to search, "python3" can only mean the running Python."""

    @default("kernel_spec_manager")
    def _native_only(self) -> KernelSpecManager:
        return KernelSpecManager(kernel_dirs=[])

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        # -P keeps the working folder off the path, unless circkit itself was found there.
        safe_path = [] if Path.cwd() == PACKAGE.parent else ["-P"]
        kernel = ["-m", f"{__package__}.kernel", str(os.getpid()), "-f", self.connection_file]
        return [sys.executable, *safe_path, *kernel, *(extra_arguments or ())]


def run_notebook(template: Path, parameters: Mapping[str, Any], show_output: bool = False) -> Any:
    """The executed notebook. An `InputError`, `OSError` or `MemoryError` in it is raised here.

    `show_output` passes what the notebook writes to stderr, such as progress bars, on to ours.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    logging.getLogger("papermill.translators").setLevel(logging.ERROR)
    try:
        # A notebook, not its path: papermill would treat braces in a path as placeholders.
        return papermill.execute_notebook(
            nbformat.read(template, as_version=4),
            None,
            dict(parameters),
            kernel_name="python3",
            progress_bar=False,
            kernel_manager_class=ThisInterpreter,
            extra_arguments=["--log-level=CRITICAL"],
            log_output=show_output,
            stderr_file=sys.stderr if show_output else None,
        )
    except papermill.PapermillExecutionError as error:
        kind = getattr(builtins, error.ename, None)
        if error.ename == InputError.__name__:
            raise InputError(error.evalue) from None
        if isinstance(kind, type) and issubclass(kind, OSError | MemoryError):
            # Not its own kind: a broken pipe in there is not our reader having had enough.
            raise (MemoryError if kind is MemoryError else OSError)(error.evalue) from None
        raise
    except KeyboardInterrupt:
        logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # it would print the broken cell
        raise
    except RuntimeError as error:
        if not isinstance(error, DeadKernelError) and not str(error).startswith("Kernel d"):
            raise
        raise ChildProcessError(
            f"The Python that ran {template.name} was stopped, perhaps for lack of memory."
        ) from None


def as_file(notebook: Any, **parameters: Any) -> str:
    """The notebook as a file to pass on, which says nothing of this computer's folders.

    `parameters` are recorded in place of the paths that it ran with.
    """
    saved = _without_stderr(notebook)
    record = saved.metadata.papermill
    record.parameters.update(parameters)
    record.input_path = None
    for cell in saved.cells:
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.source = PythonTranslator.codify(record.parameters)
    return str(nbformat.writes(saved))


def _without_stderr(notebook: Any) -> Any:
    """A copy without progress bars, or warnings, which name the files that they came from."""
    copy = nbformat.from_dict(notebook)
    for cell in copy.cells:
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
    return copy


def as_page(notebook: Any, title: str) -> str:
    """HTML with the code hidden, which loads nothing and runs nothing. It has no formulas."""
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    body = exporter.from_notebook_node(_without_stderr(notebook))[0]
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<meta name="generator" content="circkit {__version__}">\n'
        f"<title>{html.escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{body}\n</body>\n</html>\n"
    )
