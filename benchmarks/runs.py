"""Makes the instances of a table of tables.json, and runs `routebound bench` on them.

A table has families, and a family has instances. An instance is a file of the public folder, a pattern for such files,
or a `generate` command, with any further options after it. A family takes the keys that it lacks from its table:

    options   go after each instance
    methods   those of `bench`, with ours first
    seconds   the time limit of each run
    threads   of each run; runs go side by side until they fill the cores
    start     the options of `solve` that make the plan for `+start`
"""

import hashlib
import json
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CORES = 2
DEFAULTS = {"title": "", "options": "", "methods": ["auto"], "seconds": 60, "threads": CORES}
PEERS = {"pyvrp": "PyVRP", "vroom": "VROOM", "cpsat": "CP-SAT"}
JOB_LISTS = ["customers", "shipments", "requests", "deliveries", "pickups", "sites"]

Json = dict[str, Any]


@dataclass
class Instance:
    name: str
    size: int
    # The rows of `bench` by their method, in the family's order.
    runs: dict[str, Json]

    @property
    def ours(self) -> Json:
        return next(iter(self.runs.values()))


@dataclass
class Family:
    title: str
    instances: list[Instance]


def size(native: Path) -> int:
    instance = json.loads(native.read_text(encoding="utf-8"))
    return sum(job.get("loads", 1) for key in JOB_LISTS for job in instance.get(key, []))


class Runner:
    def __init__(self, program: Path, public: Path, scale: float, first: int | None) -> None:
        """Each build of `program` has a folder of its own, so that no run of another is taken for finished."""
        self.program, self.public, self.scale, self.first = program, public, scale, first
        self.work = ROOT / "target" / "benchmarks" / hashlib.sha256(program.read_bytes()).hexdigest()[:12]
        (self.work / "plans").mkdir(parents=True, exist_ok=True)

    def measure(self, table: Json) -> list[Family]:
        return [self.family(DEFAULTS | table | family) for family in table["families"]]

    def family(self, family: Json) -> Family:
        sources = [words for entry in family["instances"] for words in self.expand(f"{entry} {family['options']}")]
        names = dict(self.native_file(words) for words in sources[: self.first])
        if "start" in family:
            for path in names:
                plan = self.work / "plans" / f"{path.stem}.plan.json"
                self.call("solve", path, *family["start"].split(), "--quiet", "-o", plan)
        runs = {(Path(run["instance"]), run["method"]): run for run in self.bench(list(names), family)}
        instances = [
            Instance(name, size(path), {method: runs[path, method] for method in family["methods"]})
            for path, name in names.items()
        ]
        return Family(family["title"], instances)

    def expand(self, entry: str) -> list[list[str]]:
        """The words of each instance that an entry stands for."""
        first, *rest = entry.split()
        if first == "generate":
            return [[first, *rest]]
        paths = sorted(self.public.glob(first))
        if not paths:
            sys.exit(f"{self.public} has no {first}")
        return [[str(path.relative_to(self.public)), *rest] for path in paths]

    def native_file(self, words: list[str]) -> tuple[Path, str]:
        """The instance as native JSON, in which its options are spelled out, and its name for a table."""
        first, *rest = words
        if first == "generate":
            command, stem, name = words, re.sub(r"[^\w.]+", "-", " ".join(rest)), f"`{' '.join(rest)}`"
        else:
            command, stem = ["convert", str(self.public / first), *rest], str(Path(first).with_suffix(""))
            name = Path(first).stem
        path = self.work / "instances" / f"{stem}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        self.call(*command, "-o", path)
        return path, name

    def bench(self, paths: list[Path], family: Json) -> list[Json]:
        options = ["--method", ",".join(family["methods"]), "--time-limit", str(family["seconds"] * self.scale)]
        options += ["--threads", str(family["threads"]), "--jobs", str(CORES // family["threads"])]
        options += ["--plans", str(self.work / "plans"), "-o", str(self.work / "runs.csv"), "--retry-failed"]
        for peer in PEERS:
            options += ["--peer", f"{peer}={shlex.join([sys.executable, '-B', str(ROOT / 'peers/peer.py'), peer])}"]
        if not family["instances"][0].startswith("generate") and (self.public / "reference.csv").exists():
            options += ["--references", str(self.references())]
        runs: list[Json] = json.loads(self.call("bench", *paths, *options, "--json"))["runs"]
        for run in runs:
            if run["note"]:
                print(f"note: {Path(run['instance']).stem}, {run['method']}: {run['note']}", file=sys.stderr)
        return runs

    def references(self) -> Path:
        """The public folder's table, with each file by the name of its native one."""
        path = self.work / "references.csv"
        text = (self.public / "reference.csv").read_text(encoding="utf-8")
        path.write_text(re.sub(r"(?m)^([^,]*,[^,]*,[^,]*/[^,]*?)(\.\w+)?,", r"\1.json,", text), encoding="utf-8")
        return path

    def call(self, *words: str | Path) -> bytes:
        return subprocess.run([self.program, *words], check=True, stdout=subprocess.PIPE).stdout
