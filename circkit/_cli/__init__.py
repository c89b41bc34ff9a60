"""The `circkit` command. Nothing heavy is imported until a command runs."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from .. import __version__
from .._base.errors import InputError
from .._running.options import GROUPS
from .output import prepare_streams, write_out

_MAST = "mast.csv --response Dir78m --angle Dir58m"
_BOM = "start the CSV file with a byte-order mark, which Excel needs to read it as UTF-8"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\nSee {self.prog} --help.\n")

    def print_help(self, file: Any = None) -> None:
        write_out(self.format_help())


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a text table or a workbook; - for standard input")
    for title, options in GROUPS.items():
        group = parser.add_argument_group(title)
        for option in options:
            default = "" if option.default is None else f" (default {option.default})"
            group.add_argument(
                option.flag,
                dest=option.name,
                action="append" if option.repeated else "store",
                required=option.name == "response",
                metavar=option.metavar,
                help=option.meaning + default + "; repeat for more" * option.repeated,
            )


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="circkit",
        description="Outlier detection in circular regression.",
        epilog=f"example:\n  circkit detect {_MAST}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"circkit {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, usage: str, *examples: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            usage=f"circkit {name} {usage}",
            epilog="examples:\n" + "\n".join(f"  circkit {name} {line}" for line in examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    columns = "FILE --response COLUMN [--angle COLUMN] [--linear COLUMN] [options]"
    detect = command(
        "detect",
        "list the rows of a file that are outliers",
        columns,
        f"{_MAST} --scatter Speed80m",
        "wind.xlsx --model jw --response speed --angle direction --format csv > checked.csv",
    )
    detect.add_argument(
        "--format",
        choices=("table", "csv", "json", "events", "cleaned"),
        default="table",
        help="table (default); json; or as CSV: csv, your own rows with the verdict added; events; "
        "or cleaned, your own rows with the faults taken out",
    )
    detect.add_argument("--bom", action="store_true", help=_BOM)
    add_options(detect)

    report = command(
        "report", "write the verdict as one HTML page", columns, f"{_MAST} -o mast.html"
    )
    report.add_argument("-o", "--output", default="report.html", help="(default report.html)")
    report.add_argument("--notebook", metavar="FILE.ipynb", help="save the executed notebook too")
    add_options(report)

    study = command(
        "study",
        "run a simulation study, or a grid of them",
        "NAME [-p KEY VALUE ...] [-g KEY VALUE ... ...] -o FOLDER",
        "cutoffs -p model dm -p method covratio -o out",
        "power -p replicates 500 -g model js mcrm -g alpha 0.05 0.01 -o out",
        "power --parameters",
    )
    study.add_argument("name", help="cutoffs, power, masking, false_alarms, reproduction or paper")
    study.add_argument(
        "-p", dest="values", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"),
        help="set a parameter; write a list as '[20, 50]'",
    )  # fmt: skip
    study.add_argument(
        "-g", "--grid", nargs="+", action="append", default=[], metavar=("KEY", "VALUE"),
        help="run once for each value; several grids give every combination",
    )  # fmt: skip
    study.add_argument("-o", "--output", metavar="FOLDER", help="run it again to resume")
    study.add_argument("--bom", action="store_true", help=_BOM)
    study.add_argument("--parameters", action="store_true", help="list the study's parameters")

    lab = command(
        "lab",
        "open the course in JupyterLab, which gets any other options",
        "[FOLDER] [--copy-only] [JupyterLab options]",
        "my-course",
        "my-course --no-browser --port 8899",
    )
    lab.add_argument(
        "folder",
        nargs="?",
        help="copy the course here first, keeping every file that is already there "
        "(default: a checkout's own course, else circkit-course)",
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    return top


def _arguments(argv: Sequence[str]) -> argparse.Namespace:
    top = parser()
    args, extra = top.parse_known_args(argv)
    if args.command == "lab":  # argparse cannot tell its folder from the value of a foreign option
        args.words = [word for word in argv if word != "--copy-only"]
        args.words.remove("lab")
    elif extra:
        top.error(f"unrecognised arguments: {' '.join(extra)}")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    prepare_streams()
    # jsonschema would take over a second to load this optional checker, which no notebook needs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    try:
        args = _arguments(sys.argv[1:] if argv is None else argv)
        return int(import_module(f".{args.command}", __name__).run(args) or 0)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        return 1
    except (InputError, OSError) as error:
        print(f"circkit: error: {error}", file=sys.stderr)
        return 2
    except MemoryError as error:
        print(f"circkit: error: There is not enough memory. {error}".strip(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("circkit: interrupted", file=sys.stderr)
        return 130
