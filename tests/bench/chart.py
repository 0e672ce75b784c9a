"""Draws the chart that opens docs/performance.md, from the output of the benchmark.

    cargo run --release --manifest-path tests/bench/Cargo.toml -- skirmish | python3 tests/bench/chart.py > docs/skirmish.svg
"""

import math
import sys
from html import escape
from itertools import takewhile
from typing import NamedTuple

TABLE: str = "skirmish: 100000 units, 100 events a frame"
TITLE: str = "One frame of a battle of 100,000 units, with 100 events"
NAME_WIDTH: int = 24
LEFT: int = 170
TOP: int = 44
ROW: int = 30
DECADE: int = 110


class Engine(NamedTuple):
    name: str
    microseconds: float


def read_engines(lines: list[str]) -> list[Engine]:
    """The rows of the table, fastest first."""
    if TABLE not in lines:
        sys.exit(f"the input has no table `{TABLE}`")
    rows: list[str] = list(takewhile(bool, lines[lines.index(TABLE) + 2 :]))
    engines: list[Engine] = [Engine(row[:NAME_WIDTH].strip(), float(row[NAME_WIDTH:].split()[0])) for row in rows]
    return sorted(engines, key=lambda engine: engine.microseconds)


def across(microseconds: float) -> int:
    return LEFT + round(DECADE * math.log10(microseconds))


def draw(engines: list[Engine]) -> list[str]:
    bottom: int = TOP + ROW * len(engines)
    parts: list[str] = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{bottom + 34}" font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="12" y="24" font-size="15" font-weight="bold">{TITLE}</text>',
    ]
    for decade, label in enumerate(["1 µs", "10 µs", "100 µs", "1 ms", "10 ms"]):
        x: int = across(10**decade)
        parts.append(f'<line x1="{x}" y1="{TOP}" x2="{x}" y2="{bottom}" stroke="#ddd"/>')
        parts.append(f'<text x="{x}" y="{bottom + 18}" text-anchor="middle" fill="#666">{label}</text>')
    for position, engine in enumerate(engines):
        y: int = TOP + ROW * position + ROW // 2
        end: int = across(engine.microseconds)
        colour: str = "#c2410c" if engine.name == "dec" else "#64748b"
        parts.append(f'<text x="{LEFT - 12}" y="{y + 4}" text-anchor="end">{escape(engine.name)}</text>')
        parts.append(f'<circle cx="{end}" cy="{y}" r="6" fill="{colour}"/>')
        parts.append(f'<text x="{end + 12}" y="{y + 4}" fill="{colour}">{engine.microseconds:,.0f} µs</text>')
    return [*parts, "</svg>"]


if __name__ == "__main__":
    print("\n".join(draw(read_engines(sys.stdin.read().splitlines()))))
