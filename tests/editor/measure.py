"""Times rust-analyzer on large domains. Run it as `python3 tests/editor/measure.py`, after `tests/editor/run`."""

import time
from pathlib import Path
from typing import Callable

from client import Client, Json

HERE: Path = Path(__file__).resolve().parent
MAIN: Path = HERE / "game/src/main.rs"


def domain(laws: int, fluents: int, last_rule: str) -> str:
    lines = ["dec_runtime::declare! {", "mod rules;", "input event Ask(u32, i32);", "output event Say(u32, i32);"]
    lines += [f"/// Mood {number}.\nfluent Mood{number}(u32) -> i32;" for number in range(fluents)]
    for law in range(laws):
        mood = f"Mood{law % fluents}(npc)"
        lines.append(f"on Ask(npc, {law}) if {mood} == level, level > {law % 7} => happens Say(npc, level), {mood} += 1;")
    return "\n".join([*lines, last_rule, "}", "fn main() {}"])


def seconds(request: Callable[[], Json]) -> str:
    start = time.perf_counter()
    assert request(), "the request found nothing"
    return f"{time.perf_counter() - start:12.2f}"


def main() -> None:
    client = Client(HERE / "game", HERE.parent.parent / "target/editor")
    client.ask("completion", MAIN, domain(1, 1, "on A$"))
    print(f"{'laws':>8}{'fluents':>8}{'edit, hover':>12}{'definition':>12}{'completion':>12}")
    for laws, fluents in [(100, 30), (1000, 100), (10_000, 100), (10_000, 1000)]:
        whole = domain(laws, fluents, "on Ask(npc, _) => Mo$od1(npc) += 1;")
        half = domain(laws, fluents, "on Ask(npc, _) if Mo$")
        times = [
            seconds(lambda: client.ask("hover", MAIN, whole)),
            seconds(lambda: client.ask("definition", MAIN, whole)),
            seconds(lambda: client.ask("completion", MAIN, half)["items"]),
        ]
        print(f"{laws:8}{fluents:8}{''.join(times)}", flush=True)
    client.stop()


if __name__ == "__main__":
    main()
