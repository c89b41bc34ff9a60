"""Running a notebook through papermill in this interpreter, and saving it as one offline page."""

import html
import logging
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbconvert import HTMLExporter
from traitlets import default

from .. import __version__
from .._base.errors import InputError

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


def run_notebook(template: Path, parameters: Mapping[str, Any], show_output: bool = False) -> Any:
    """The executed notebook. Bad input inside it is raised here as the same `InputError`.

    `show_output` passes what the notebook writes to stderr, such as progress bars, on to ours.
    """
    logging.getLogger("papermill").setLevel(logging.ERROR)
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
        if error.ename == InputError.__name__:
            raise InputError(error.evalue) from None
        raise


def as_page(notebook: Any, title: str) -> str:
    """HTML with the code hidden, which loads nothing and runs nothing. It has no formulas."""
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    shown = nbformat.from_dict(notebook)
    for cell in shown.cells:
        if cell.cell_type == "code":  # progress bars and warnings are no part of the page
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
    body = exporter.from_notebook_node(shown)[0]
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<meta name="generator" content="circkit {__version__}">\n'
        f"<title>{html.escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{body}\n</body>\n</html>\n"
    )
