"""Runs the tables of tables.json, and writes each between its two marks in docs/benchmarks.md.

A table has families, and a family has instances. Each instance is a file of the public folder or a `generate` command,
with any further options after it.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "benchmarks"
PAGE = ROOT / "docs" / "benchmarks.md"
ROUTEBOUND = os.environ.get("ROUTEBOUND", str(ROOT / "target" / "release" / "routebound"))

Json = dict[str, Any]
Cells = dict[str, str]


@dataclass
class Family:
    """The rows of `bench` for some instances, and the name of each instance by its native file."""

    title: str
    names: dict[str, str]
    runs: list[Json]


def native_file(folder: Path, instance: str, options: str) -> tuple[Path, str]:
    """The instance as native JSON, which peers can read too, and its name for a table."""
    first, *rest = f"{instance} {options}".split()
    is_generated = first == "generate"
    stem = re.sub(r"[^\w.]+", "-", " ".join(rest)) if is_generated else Path(first).with_suffix("")
    path = WORK / "instances" / f"{stem}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        command = ["generate"] if is_generated else ["convert", str(folder / first)]
        subprocess.run([ROUTEBOUND, *command, *rest, "-o", path], check=True, stdout=subprocess.DEVNULL)
    return path, f"`{' '.join(rest)}`" if is_generated else path.stem


def references(folder: Path) -> Path:
    """The folder's table, with each file by the name of its native one."""
    path = WORK / "references.csv"
    text = (folder / "reference.csv").read_text(encoding="utf-8")
    path.write_text(re.sub(r"(?m)^([^,]*,[^,]*,[^,]*/[^,]*?)(\.\w+)?,", r"\1.json,", text), encoding="utf-8")
    return path


def measure(folder: Path, name: str, table: Json, family: Json) -> Family:
    files = dict(native_file(folder, instance, family.get("options", "")) for instance in family["instances"])
    names = {str(path): name for path, name in files.items()}
    command = [str(ROOT / "scripts" / "peers")] if table["kind"] == "peers" else [ROUTEBOUND, "bench"]
    command += [*names, *table.get("bench", "").split(), *family.get("bench", "").split()]
    command += ["--references", str(references(folder)), "-o", str(WORK / f"{name}.csv"), "--json"]
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return Family(family["title"], names, result["runs"])


def percent(values: Iterable[float | None], of: Callable[[list[float]], float] = mean) -> str:
    known = [value for value in values if value is not None]
    return f"{round(100 * of(known), 2) + 0:.2f}%" if known else ""


def gaps(runs: list[Json]) -> list[float]:
    """A run without a plan or without a bound has proven nothing."""
    return [1.0 if run["gap"] is None else run["gap"] for run in runs]


def by_family(family: Family) -> list[Cells]:
    runs = family.runs
    cells = {
        "family": family.title,
        "sample": ", ".join(family.names.values()),
        "mean gap": percent(gaps(runs)),
        "largest": percent(gaps(runs), max),
        "mean excess": percent(run["excess"] for run in runs),
        "proven": f"{sum(run['status'] == 'optimal' for run in runs)} of {len(runs)}",
        "peak MB": f"{max(run['peak_mb'] for run in runs):.0f}",
    }
    return [cells]


def by_instance(family: Family) -> list[Cells]:
    def cells(run: Json) -> Cells:
        return {
            "instance": family.names[run["instance"]],
            "cost": "none" if run["cost"] is None else f"{run['cost']:,.1f}",
            "gap": f"optimal in {run['seconds']:.1f} s" if run["status"] == "optimal" else percent([run["gap"]]),
            "excess": percent([run["excess"]]),
            "peak MB": f"{run['peak_mb']:.0f}",
        }

    return [cells(run) for run in family.runs]


def beside_peers(family: Family) -> list[Cells]:
    """A ratio is over the instances for which both have a plan."""
    methods = list(dict.fromkeys(run["method"] for run in family.runs))
    cost = {(run["method"], run["instance"]): run["cost"] for run in family.runs}
    rows = []
    for peer in methods[1:]:
        pairs = [(cost[methods[0], instance], cost[peer, instance]) for instance in family.names]
        ratios = [ours / theirs for ours, theirs in pairs if ours and theirs]
        better, worse = sum(ratio < 1 - 1e-5 for ratio in ratios), sum(ratio > 1 + 1e-5 for ratio in ratios)
        cells = {
            "family": family.title,
            "peer": peer,
            "our cost over its": f"{mean(ratios):.4f}" if ratios else "",
            "better, equal, worse": f"{better}, {len(ratios) - better - worse}, {worse}",
            "no plan: we, it": ", ".join(str(sum(pair[side] is None for pair in pairs)) for side in (0, 1)),
        }
        rows.append(cells)
    return rows


KINDS = {"families": by_family, "instances": by_instance, "peers": beside_peers}


def markdown(rows: list[Cells]) -> str:
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    lines = [titles, ["---"] * len(titles), *([row[title] for title in titles] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main(folder: str, *wanted: str) -> None:
    tables = json.loads((ROOT / "benchmarks" / "tables.json").read_text(encoding="utf-8"))
    if unknown := [name for name in wanted if name not in tables]:
        sys.exit(f"there is no table {unknown[0]}; there are {', '.join(tables)}")
    for name in wanted or tables:
        table = tables[name]
        families = [measure(Path(folder), name, table, family) for family in table["families"]]
        rows = [row for family in families for row in KINDS[table["kind"]](family)]
        mark = f"<!-- {name} -->\n"
        before, _, after = PAGE.read_text(encoding="utf-8").split(mark)
        PAGE.write_text(mark.join([before, f"{markdown(rows)}\n", after]), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit("usage: scripts/benchmarks FOLDER [TABLE...]")
    main(*sys.argv[1:])
