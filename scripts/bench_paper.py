"""Repeats the experiment of Bardin, Kosmatov and Cheynier on our fixtures, and checks its conclusions."""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from reports import ROOT, Run, check, table

ALGORITHMS = {"plain": "DSE(P)", "direct": "DSE(P')", "tight": "DSE(P*)", "idl2": "DSE*(P*)"}

# Each program's file and entry.
PROGRAMS = {
    "Trityp": ["trityp.c", "--entry=trityp"],
    "4Balls": ["fourballs.c", "--entry=fourballs"],
    "utf8-3": ["utf8-3.c", "--entry=utf8"],
    "utf8-5": ["utf8-5.c", "--entry=utf8"],
    "utf8-7": ["utf8-7.c", "--entry=utf8"],
    "Tcas": ["tcas.c", "--entry=tcas"],
    "Tcas'": ["tcas-prime.c", "--entry=tcas"],
    "Replace": ["replace.c", "--entry=replace"],
}

ROWS = [
    *(("Trityp", criterion) for criterion in ("cc", "mcc", "wm")),
    *((program, "wm") for program in ("4Balls", "utf8-3", "utf8-5", "utf8-7")),
    *(("Tcas", criterion) for criterion in ("cc", "mcc")),
    ("Tcas'", "wm"),
    ("Replace", "wm"),
]


@dataclass
class Row:
    program: str
    criterion: str
    runs: dict[str, Run]

    def paths(self, strategy: str) -> int:
        return self.runs[strategy].total("paths")

    def covered(self, strategy: str) -> int:
        return self.runs[strategy].statuses["covered"]

    def is_capped(self, strategy: str) -> bool:
        return self.runs[strategy].total("cut_short") > 0

    def cell(self, strategy: str) -> str:
        paths = f"{'>' if self.is_capped(strategy) else ''}{self.paths(strategy):,}"
        return f"{paths} / {self.runs[strategy].total('millis') / 1000:.2f} / {self.covered(strategy)}"

    def cells(self) -> list[object]:
        auto = self.runs["auto"]
        rest = len(auto.labels) - self.covered("idl2")
        proved = f"{auto.statuses['uncoverable']} of {rest}"
        return [f"{self.program}-{self.criterion}", len(auto.labels), *map(self.cell, ALGORITHMS), proved]


def measure(binary: Path, program: str, criterion: str, limits: list[str]) -> Row:
    def run(strategy: str) -> Run:
        options = [f"--criteria={criterion}", f"--strategy={strategy}", "--jobs=1", *limits]
        return check(binary, ROOT / "fixtures/paper", [*options, *PROGRAMS[program]])

    print(f"{program}-{criterion}", file=sys.stderr, flush=True)
    return Row(program, criterion, {strategy: run(strategy) for strategy in [*ALGORITHMS, "auto"]})


def conclusions(rows: list[Row]) -> list[tuple[str, bool]]:
    overhead = geometric_mean(row.paths("idl2") / row.paths("plain") for row in rows)
    covers_most = all(row.covered("idl2") >= row.covered(other) for row in rows for other in row.runs)
    mutation_rows = [row for row in rows if row.criterion == "wm"]
    explodes = all(row.is_capped("direct") or row.paths("direct") >= 4 * row.paths("idl2") for row in mutation_rows)
    return [
        ("DSE* covers at least as many labels as any other strategy on every row", covers_most),
        (f"DSE* explores at most twice the paths of DSE(P) by geometric mean ({overhead:.2f})", overhead <= 2),
        ("on the wm rows DSE(P') explores at least 4 times the paths of DSE*, or hits its cap", explodes),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--budget", default="30", help="the cap on each run, in seconds")
    parser.add_argument("--max-paths", default="20000", help="the cap on each run, in paths")
    parser.add_argument("--only", choices=PROGRAMS, action="append", help="just this program (repeatable)")
    options = parser.parse_args()
    limits = [f"--budget={options.budget}", f"--max-paths={options.max_paths}"]
    rows = [measure(options.binary, *row, limits) for row in ROWS if row[0] in (options.only or PROGRAMS)]
    print("Each cell is paths / seconds of search / labels covered; > marks a run that hit its cap.\n")
    print(table(["program", "labels", *ALGORITHMS.values(), "`auto` proves"], [row.cells() for row in rows]), "\n")
    results = conclusions(rows)
    for claim, holds in results:
        print(f"{'holds' if holds else 'FAILS'}: {claim}")
    sys.exit(0 if all(holds for _, holds in results) else 1)


if __name__ == "__main__":
    main()
