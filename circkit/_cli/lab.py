"""`circkit lab`."""

import argparse
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from .._base.errors import unknown
from .._base.files import bundled
from .._base.uploads import LAB_MB, VARIABLE
from .course import copy_course

FIRST_PAGE = "notebooks/00_start_here.ipynb"
# Any of these may be in a user's configuration, and the later ones overrule the earlier.
_ROOTS = ("ServerApp.root_dir", "ContentsManager.root_dir", "FileContentsManager.root_dir")


def _separate(words: list[str]) -> tuple[list[str], list[str]]:
    """The words that are no options, and JupyterLab's options, each as a single word."""
    plain: list[str] = []
    options: list[str] = []
    waiting = False
    for word in words:
        if word.startswith("-") and not word[1:2].isdigit():
            options.append(word)
            waiting = "=" not in word
        elif waiting and _takes_a_value(options[-1]):
            options[-1] += f"={word}"
            waiting = False
        else:
            plain.append(word)
            waiting = False
    return plain, options


def _takes_a_value(option: str) -> bool:
    """`--no-browser course` and `--port 8899` look alike, so JupyterLab is asked."""
    name = option.lstrip("-")
    if "." in name or not name:
        return bool(name)
    from jupyter_server.serverapp import ServerApp
    from jupyterlab.labapp import LabApp

    takes = {
        each: valued
        for app in (ServerApp(), LabApp)
        for valued, table in ((True, app.aliases), (False, app.flags))
        for names in table
        for each in ([names] if isinstance(names, str) else names)
    }
    if name not in takes:
        raise unknown("option", option, [f"--{each}" for each in ("copy-only", *takes)])
    return takes[name]


def _settings(folder: Path, options: list[str]) -> list[str]:
    """Our options, which overrule a configuration file and give way to the command line."""
    given = {name.lstrip("-"): value for name, _, value in (x.partition("=") for x in options)}
    ours: dict[str, str] = {}
    roots = [given[name] for name in ("notebook-dir", *_ROOTS) if name in given]
    root = (folder / Path(roots[-1]).expanduser()).resolve() if roots else folder
    if not roots:
        ours |= dict.fromkeys(_ROOTS, str(folder))
        if not any(name.replace("-", "_").endswith("preferred_dir") for name in given):
            ours["FileContentsManager.preferred_dir"] = str(folder)
    if folder.is_relative_to(root):
        page = (folder / FIRST_PAGE).relative_to(root).as_posix()
        ours["LabApp.default_url"] = f"/lab/tree/{quote(page)}"
    if not any(name.endswith(".settings") for name in given):
        # Not ServerApp.tornado_settings, which would replace the user's own; nor by the name
        # LabApp, which is warned of. Megabytes of 2**20 bytes leave room for the envelope.
        ours["LabServerApp.settings"] = str({"websocket_max_message_size": LAB_MB * 2**20})
        os.environ[VARIABLE] = str(LAB_MB)
    return [f"--{name}={value}" for name, value in ours.items() if name not in given]


def _hand_over(command: list[str]) -> int:
    """JupyterLab handles Ctrl-C itself, and needs time to shut its kernels down."""
    if sys.platform != "win32":
        os.execv(command[0], command)
    server = subprocess.Popen(command)
    while server.returncode is None:
        with suppress(KeyboardInterrupt):  # the console sends it to both of us
            server.wait()
    return server.returncode


def run(args: argparse.Namespace) -> int:
    plain, options = _separate(args.words)
    named, *files = plain or [""]
    folder = bundled("notebooks").parent
    if named or not (folder / "pyproject.toml").exists():
        folder = Path(named or "circkit-course").expanduser()
        copied, kept = copy_course(folder)
        print(f"Copied {copied} files to {folder}; kept {kept} that were there.", file=sys.stderr)
    if args.copy_only:
        return 0
    folder = folder.resolve()
    command = [sys.executable, "-m", "jupyterlab", *_settings(folder, options)]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        print("Running as root, as in a container: passing --allow-root.", file=sys.stderr)
        command.append("--allow-root")
    # So that `!circkit` in a lesson finds this installation, activated or not.
    os.environ["PATH"] = os.pathsep.join(
        [os.path.dirname(sys.executable), os.environ.get("PATH", "")]
    )
    os.chdir(folder)
    return _hand_over([*command, *options, *files])
