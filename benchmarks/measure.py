"""Runs the tables of benchmarks/tables.json, and writes each into docs/benchmarks.md as soon as it is done.

With --scale or --first it is a trial, which writes a copy of the page under target/benchmarks and leaves docs/ alone.
"""

import argparse
import json
import os
import shutil
import sys
import time
from pathlib import Path

import plot
from layouts import LAYOUTS, markdown
from runs import ROOT, Json, Runner

TABLES: Json = json.loads((ROOT / "benchmarks" / "tables.json").read_text(encoding="utf-8"))
PAGE = ROOT / "docs" / "benchmarks.md"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmarks", description=__doc__)
    parser.add_argument("folder", type=Path, help="has the public instances, and their reference.csv")
    parser.add_argument("tables", nargs="*", metavar="table", help=f"any of {', '.join(TABLES)}; by default all")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies each time limit")
    parser.add_argument("--first", type=int, metavar="N", help="takes only the first N instances of each family")
    arguments = parser.parse_intermixed_args()
    if unknown := [name for name in arguments.tables if name not in TABLES]:
        parser.error(f"there is no table {unknown[0]}; there are {', '.join(TABLES)}")
    return arguments


def write_between_marks(page: Path, name: str, table: str) -> None:
    mark = f"<!-- {name} -->\n"
    before, _, after = page.read_text(encoding="utf-8").split(mark)
    page.write_text(mark.join([before, f"{table}\n", after]), encoding="utf-8")


def main() -> None:
    arguments = parse_arguments()
    program = os.environ.get("ROUTEBOUND", ROOT / "target" / "release" / "routebound")
    runner = Runner(Path(shutil.which(program) or program), arguments.folder, arguments.scale, arguments.first)
    is_trial = arguments.scale != 1 or arguments.first is not None
    page = Path(shutil.copy(PAGE, runner.work)) if is_trial else PAGE
    for name in arguments.tables or TABLES:
        began, table = time.monotonic(), TABLES[name]
        families = runner.measure(table)
        write_between_marks(page, name, markdown(LAYOUTS[table["layout"]](families)))
        if "plot" in table:
            instances = [instance for family in families for instance in family.instances]
            page.with_name(f"{name}.svg").write_text(plot.svg(table["plot"], instances), encoding="utf-8")
        print(f"wrote {name} into {page}, after {(time.monotonic() - began) / 60:.1f} min", file=sys.stderr)


if __name__ == "__main__":
    main()
