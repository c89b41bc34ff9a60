"""A study's notebook, run in this process."""

import nbformat

from circkit.studies._parameters import declared, template


def swept(name, values):
    """The variables of a study's notebook, once its cells have made the sweep."""
    names = {key: found.default for key, found in declared(name).items()} | values
    for cell in nbformat.read(template(name), 4).cells:
        if "sweep" in cell.metadata.get("tags", ()):
            exec(cell.source, names)
    return names
