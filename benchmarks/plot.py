"""Draws the proven gap against the number of customers, as SVG. Both axes are logarithmic."""

from math import log

from layouts import outcome, proven_gap
from runs import PEERS, Instance, Json

WIDTH, HEIGHT = 680, 340
LEFT, RIGHT, TOP, BOTTOM = 100, 640, 64, 276

# Mid tones on no background, so that they read on light and on dark pages.
INK = "#768390"
COLOURS = ["#2f81f7", "#d1670f"]

# The foot of the axis stands for a proof. Any other gap is drawn at `LEAST_GAP` or above.
OPTIMAL, LEAST_GAP = 0.0001, 0.0002
TICKS = {OPTIMAL: "optimal", 0.001: "0.1%", 0.01: "1%", 0.1: "10%", 1.0: "100%"}


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = INK) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def y_of(gap: float) -> float:
    return TOP + (BOTTOM - TOP) * log(gap) / log(OPTIMAL)


def height_of(run: Json) -> float:
    return y_of(OPTIMAL if run["status"] == "optimal" else max(proven_gap(run), LEAST_GAP))


def label(run: Json) -> str:
    if run["status"] == "optimal":
        return f"{run['seconds']:.1f} s"
    if run["gap"] is None:
        return outcome(run)
    return f"{run['gap']:.0%}" if run["gap"] >= 0.1 else f"{100 * run['gap']:.2g}%"


def axes(x_of: dict[int, float]) -> list[str]:
    parts = [text(x, BOTTOM + 34, f"{size:,}") for size, x in x_of.items()]
    for gap, words in TICKS.items():
        parts.append(f'<path d="M{LEFT - 24} {y_of(gap):.0f}H{RIGHT + 24}" stroke="{INK}" opacity="0.3"/>')
        parts.append(text(LEFT - 32, y_of(gap) + 4, words, "end"))
    return [*parts, text((LEFT + RIGHT) / 2, HEIGHT - 8, "customers")]


def curve(runs: dict[float, Json], colour: str, label_offset: int) -> list[str]:
    """`runs` are keyed by their place on the x axis. One that proves no gap is a hollow point."""
    points = " ".join(f"{x:.0f},{height_of(run):.0f}" for x, run in runs.items())
    parts = [f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>']
    for x, run in runs.items():
        y, fill = height_of(run), "none" if run["gap"] is None else colour
        parts.append(f'<circle cx="{x:.0f}" cy="{y:.0f}" r="4" fill="{fill}" stroke="{colour}" stroke-width="2"/>')
        parts.append(text(x, y + label_offset, label(run), colour=colour))
    return parts


def svg(title: str, instances: list[Instance]) -> str:
    """The instances come from small to large, and the first has a run of each method."""
    least, most = instances[0].size, instances[-1].size
    x_of = {one.size: LEFT + (RIGHT - LEFT) * log(one.size / least) / log(most / least) for one in instances}
    parts = [f"<title>{title}</title>", text(12, 22, title, "start"), *axes(x_of)]
    for at, (method, colour) in enumerate(zip(instances[0].runs, COLOURS)):
        runs = {x_of[one.size]: one.runs[method] for one in instances if method in one.runs}
        parts += curve(runs, colour, label_offset=-10 if method in PEERS else 19)
        parts.append(text(WIDTH - 200 + 110 * at, 22, f"● {PEERS.get(method, 'routebound')}", "start", colour))
    frame = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', *parts, "</svg>\n"])
