"""Checks that no label which real runs of zlib and Lua hit is called uncoverable."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from reports import ROOT, Run, rig, table

CRITERIA = "--criteria=dcc,mcdc"

# For each library: its flags, and each program with its arguments.
PROGRAMS: dict[str, tuple[list[str], list[tuple[str, list[str]]]]] = {
    "zlib": (["-DHAVE_UNISTD_H"], [("test/example.c", []), ("test/infcover.c", [])]),
    "lua": ([], [(str(ROOT / "fixtures/lua/run.c"), [str(ROOT / "fixtures/lua/exercise.lua")])]),
}


def score(binary: Path, library: str, folder: Path, passed_on: list[str]) -> Run:
    shutil.copytree(rig(library), folder)
    flags, programs = PROGRAMS[library]
    sources = sorted(path.name for path in folder.glob("*.c"))
    subprocess.run([binary, "cc", CRITERIA, "gcc", "-w", *flags, "-c", *sources], cwd=folder, check=True)
    objects = [str(path) for path in folder.glob("*.o")]
    for program, arguments in programs:
        subprocess.run(["gcc", "-w", "-I.", *flags, program, *objects, "-lm"], cwd=folder, check=True)
        subprocess.run(["./a.out", *arguments], cwd=folder, check=True, capture_output=True)
    command = [str(binary), "score", "--format=json", *passed_on, "--", *flags]
    return Run(json.loads(subprocess.check_output(command, cwd=folder)), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `tightcov score`.")
    parser.add_argument("binary", type=Path)
    parser.add_argument("--only", choices=PROGRAMS, action="append", help="just this library (repeatable)")
    options, passed_on = parser.parse_known_args()
    rows = []
    for library in options.only or PROGRAMS:
        with tempfile.TemporaryDirectory() as scratch:
            run = score(options.binary.resolve(), library, Path(scratch) / library, passed_on)
        wrong = [label for label in run.labels if label["status"] == "uncoverable" and label.get("tested")]
        for label in wrong:
            print(f"{library}: {label['id']}, line {label['line']}, `{label['predicate']}`: {label['reason']}")
        recorded, hit = (
            sum(label.get("tested") in values for label in run.labels) for values in ([True, False], [True])
        )
        rows.append([library, len(run.labels), recorded, hit, run.statuses["uncoverable"], len(wrong)])
    print(table(["library", "labels", "recorded", "hit", "uncoverable", "both"], rows))
    sys.exit(any(row[-1] or not row[3] for row in rows))


if __name__ == "__main__":
    main()
