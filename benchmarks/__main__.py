"""Measure the service's speed. With no part named, all run: race, growth, service, scenarios and integer."""

import argparse
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from benchmarks import integer, profile, race, scenarios, service
from benchmarks.families import Body
from benchmarks.growth import measure_growth
from benchmarks.peers import PEERS
from tests.support.server import Server

_GROWTH_FROM = 10_000


def main() -> None:
    arguments = _parser().parse_args()
    if missing := [path for path in arguments.cases if not path.is_file()]:
        raise SystemExit(f"No such file: {missing[0]}")
    if arguments.part in (None, "race"):
        _race(arguments, arguments.peer or list(PEERS), race.family_cases)
    if arguments.part in (None, "growth"):
        measure_growth(round(_GROWTH_FROM * arguments.scale), arguments.time_limit or 300)
    if arguments.part in (None, "service"):
        service.main()
    if arguments.part in (None, "scenarios"):
        scenarios.main()
    if arguments.part in (None, "integer"):
        _race(arguments, [integer.BONMIN], integer.family_cases)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("part", nargs="?", choices=["race", "growth", "service", "scenarios", "integer"])
    parser.add_argument("cases", nargs="*", type=Path, help=".jsonl or .jsonl.xz files; by default our own families")
    parser.add_argument("--only", type=re.compile, default="", help="race the cases whose name or kind matches this")
    parser.add_argument("--peer", action="append", choices=list(PEERS), help="may be repeated; by default all")
    parser.add_argument("--profile", type=Path, metavar="PICTURE", help="draw the race's performance profile")
    parser.add_argument("--time-limit", type=float, help="seconds for each solve: 30 in a race, 300 for growth")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the sizes of our own families")
    parser.add_argument("--url", help="race this running service instead of starting one")
    return parser


def _race(arguments: argparse.Namespace, peers: list[str], families: Callable[[float], Iterator[Body]]) -> None:
    cases = chain(*map(race.read_cases, arguments.cases)) if arguments.cases else families(arguments.scale)
    chosen = (case for case in cases if any(arguments.only.search(case.get(key, "")) for key in ("name", "kind")))
    print("Milliseconds for the whole request (and the engine alone); ! marks a case not solved.")
    with ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = arguments.url or stack.enter_context(Server(directory, workers=1)).url
        heats = [heat for case in chosen if (heat := race.run_heat(case, url, peers, arguments.time_limit or 30))]
    if not heats:
        raise SystemExit("No case was raced.")
    print("", *race.summary(heats, peers), "", sep="\n", flush=True)
    if arguments.profile:
        profile.draw(heats, [race.OURS, *peers], arguments.profile)


if __name__ == "__main__":
    main()
