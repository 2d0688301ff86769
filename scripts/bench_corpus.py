"""Checks four real C libraries, unmodified, and ranks what is left undecided by its reason."""

import argparse
import json
import re
from collections import Counter
from pathlib import Path

from reports import Run, check, rig, table

CORPUS = {"jsmn": "jsmn.h", "zlib": "*.c", "littlefs": "lfs*.c", "lua": "*.c"}

HEADER = ["library", "functions analysed", "labels", "covered", "uncoverable", "unknown", "decided", "time"]

RANKED_REASONS = 15


def kind_of(reason: str) -> str:
    """A reason without its place and its advice."""
    return re.split(r" at `|; | \(line \d+\)", reason)[0]


def figures(library: str, run: Run) -> list[object]:
    analysed = sum(function["status"] == "analysed" for function in run.functions)
    statuses, labels = run.statuses, len(run.labels)
    decided = (statuses["covered"] + statuses["uncoverable"]) / max(labels, 1)
    counts = [statuses[status] for status in ("covered", "uncoverable", "unknown")]
    return [library, f"{analysed}/{len(run.functions)}", labels, *counts, f"{decided:.1%}", f"{run.seconds:.1f} s"]


def ranking(what: str, cases: list[tuple[str, str]]) -> str:
    """Of pairs of a reason and the name of a function, the commonest reasons and where each is commonest."""
    kinds = [(kind_of(reason), name) for reason, name in cases]
    rows = []
    for kind, count in Counter(kind for kind, _ in kinds).most_common(RANKED_REASONS):
        worst = Counter(name for own, name in kinds if own == kind).most_common(3)
        rows.append([count, kind, ", ".join(f"{name} ({number})" for name, number in worst)])
    return table([what, "reason", "mostly in"], rows)


def print_rankings(library: str, run: Run) -> None:
    skipped = [(function["reason"], function["name"]) for function in run.functions if function["status"] == "skipped"]
    unknown = [
        (label["reason"], function["name"])
        for function in run.functions
        for label in function["labels"]
        if label["status"] == "unknown"
    ]
    for what, cases in (("skipped", skipped), ("unknown", unknown)):
        if cases:
            print(f"{library}\n\n{ranking(what, cases)}\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `tightcov check`.")
    parser.add_argument("binary", type=Path)
    parser.add_argument("--only", choices=CORPUS, action="append", help="just this library (repeatable)")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="keep the JSON reports there")
    options, passed_on = parser.parse_known_args()
    rows = []
    for library in options.only or CORPUS:
        folder = rig(library)
        files = sorted(path.name for path in folder.glob(CORPUS[library]))
        run = check(options.binary, folder, [*files, "--criteria=dcc", *passed_on])
        if options.save:
            options.save.mkdir(parents=True, exist_ok=True)
            (options.save / f"{library}.json").write_text(json.dumps(run.report))
        print_rankings(library, run)
        rows.append(figures(library, run))
    print(table(HEADER, rows))


if __name__ == "__main__":
    main()
