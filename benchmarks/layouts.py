"""The kinds of table. Each turns a measured family into rows, whose cells are keyed by their column's title."""

from collections.abc import Callable, Iterable
from statistics import mean

from runs import PEERS, Family, Instance, Json

Cells = dict[str, str]

# Costs within this share of each other count as equal.
TOLERANCE = 1e-5


def percent(value: float | None, sign: str = "") -> str:
    return "" if value is None else f"{round(100 * value, 2) + 0:{sign}.2f}%"


def mean_percent(values: Iterable[float | None], sign: str = "") -> str:
    known = [value for value in values if value is not None]
    return percent(mean(known), sign) if known else ""


def proven_gap(run: Json) -> float:
    """A run without a plan or without a bound has proven nothing."""
    return 1.0 if run["gap"] is None else float(run["gap"])


def number(value: float | None) -> str:
    return "" if value is None else f"{value:,.1f}"


def outcome(run: Json) -> str:
    if run["status"] == "optimal":
        return f"optimal in {run['seconds']:.1f} s"
    if run["status"] in ("failed", "skipped"):
        return str(run["status"])
    return "no plan" if run["cost"] is None else percent(run["gap"]) or "no bound"


def above(run: Json, other: Json) -> float | None:
    """By what share one run's plan costs more than the other's."""
    return run["cost"] / other["cost"] - 1 if run["cost"] and other["cost"] else None


def names(instances: Iterable[Instance]) -> str:
    return ", ".join(instance.name for instance in instances)


def by_instance(family: Family) -> list[Cells]:
    return [
        {
            "family": family.title,
            "instance": instance.name,
            "size": f"{instance.size:,}",
            "cost": number(instance.ours["cost"]),
            "gap": outcome(instance.ours),
            "excess": percent(instance.ours["excess"]),
            "peak MB": f"{instance.ours['peak_mb']:.0f}",
        }
        for instance in family.instances
    ]


def by_family(family: Family) -> list[Cells]:
    runs = [instance.ours for instance in family.instances]
    unproven = [instance for instance in family.instances if instance.ours["status"] != "optimal"]
    cells = {
        "family": family.title,
        "proven": f"{len(runs) - len(unproven)} of {len(runs)}",
        "mean gap": mean_percent(map(proven_gap, runs)),
        "mean excess": mean_percent(run["excess"] for run in runs),
        "mean seconds": f"{mean(run['seconds'] for run in runs):.1f}",
        "still open": ", ".join(f"{instance.name} ({outcome(instance.ours)})" for instance in unproven),
    }
    return [cells]


def by_family_with_total(families: list[Family]) -> list[Cells]:
    (total,) = by_family(Family("all", [instance for family in families for instance in family.instances]))
    return [*each(by_family)(families), total | {"still open": ""}]


def beside_peer(family: Family) -> list[Cells]:
    _, peer = family.instances[0].runs
    ours, theirs = [one.ours for one in family.instances], [one.runs[peer] for one in family.instances]
    shares = [share for share in map(above, ours, theirs) if share is not None]
    cheaper, dearer = sum(share < -TOLERANCE for share in shares), sum(share > TOLERANCE for share in shares)
    missing = [sum(run["cost"] is None for run in runs) for runs in (ours, theirs)]
    cells = {
        "family": family.title,
        "sample": names(family.instances),
        "peer": PEERS[peer],
        "our cost against its": mean_percent(shares, "+"),
        "cheaper, equal, dearer": f"{cheaper}, {len(shares) - cheaper - dearer}, {dearer}",
        "our excess": mean_percent(run["excess"] for run in ours),
        "its excess": mean_percent(run["excess"] for run in theirs),
        "no plan: we, it": ", ".join(map(str, missing)) if any(missing) else "",
    }
    return [cells]


def by_size(family: Family) -> list[Cells]:
    def cells(instance: Instance) -> Cells:
        row = {"customers": f"{instance.size:,}"}
        for method, run in instance.runs.items():
            whose = f"{PEERS[method]}'s" if method in PEERS else "our"
            row |= {
                f"{whose} cost": number(run["cost"]),
                f"{whose} bound": number(run["bound"]),
                f"{whose} gap": outcome(run),
            }
        return row

    return [cells(instance) for instance in family.instances]


def beside_default(family: Family) -> list[Cells]:
    def cells(instance: Instance) -> Cells:
        _, *others = instance.runs.values()
        shares = [
            f"`{run['method'].removeprefix('heuristic:')}` {percent(above(run, instance.ours), '+') or outcome(run)}"
            for run in others
        ]
        return {
            "instance": instance.name,
            "cost of `default`": number(instance.ours["cost"]),
            "above that": ", ".join(shares),
        }

    return [cells(instance) for instance in family.instances]


def by_method(family: Family) -> list[Cells]:
    return [
        {"instance": instance.name} | {f"`{method}`": outcome(run) for method, run in instance.runs.items()}
        for instance in family.instances
    ]


def each(layout: Callable[[Family], list[Cells]]) -> Callable[[list[Family]], list[Cells]]:
    return lambda families: [row for family in families for row in layout(family)]


LAYOUTS: dict[str, Callable[[list[Family]], list[Cells]]] = {
    "instances": each(by_instance),
    "families": by_family_with_total,
    "peers": each(beside_peer),
    "sizes": each(by_size),
    "heuristics": each(beside_default),
    "methods": each(by_method),
}


def markdown(rows: list[Cells]) -> str:
    """A column that is empty throughout is left out."""
    titles = list(dict.fromkeys(title for row in rows for title in row))
    titles = [title for title in titles if any(row.get(title) for row in rows)]
    lines = [titles, ["---"] * len(titles), *([row.get(title, "") for title in titles] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
