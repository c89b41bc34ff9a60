"""Write the worked solutions of some exercise sets, to hand out.

python tools/release_solutions.py 1 2 -o ../solutions
"""

import argparse
import sys
from pathlib import Path

import nbformat

from book import ROOT, solutions
from circkit import InputError
from circkit._base.files import write_whole


def main() -> int:
    parser = argparse.ArgumentParser(description="Write worked solutions, set by set.")
    parser.add_argument("sets", nargs="+", help="such as 1 or 01_angles")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder")
    parser.add_argument("--course", type=Path, default=ROOT / "exercises", help="a copy of it")
    args = parser.parse_args()
    try:
        for name in solutions.find_sets(args.course, args.sets):
            target = args.output / f"{name}_solutions.ipynb"
            if target.exists():
                print(f"{target} is there already, and was kept. Delete it for a fresh copy.")
                continue
            notebook = solutions.worked(args.course, name)
            args.output.mkdir(parents=True, exist_ok=True)
            write_whole(target, nbformat.writes(notebook) + "\n")
            print(target)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
