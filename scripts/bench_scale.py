"""Times `tightcov labels` against `gcc -fsyntax-only` on SQLite, and on files of growing size."""

import argparse
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from reports import rig, table

HEADER = ["file", "lines", "gcc", "labels", "ratio", "gcc CPU", "labels CPU", "CPU ratio", "peak memory"]

COPIES = (4, 12, 40)


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def cost(command: list[str]) -> Cost:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{' '.join(command)} failed")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def write_copies(path: Path, count: int) -> Path:
    """One file that holds littlefs `count` times, each with its own names."""
    source = "".join((rig("littlefs") / name).read_text() for name in ("lfs_util.h", "lfs.h", "lfs.c"))
    source = re.sub(r'#include "lfs.*', "", source)
    with path.open("w") as file:
        for copy in range(count):
            file.write(re.sub("lfs", rf"\g<0>_{copy}x", source, flags=re.IGNORECASE))
    return path


def row(binary: Path, source: Path, repeats: int) -> list[object]:
    commands = (["gcc", "-fsyntax-only", "-w"], [str(binary.resolve()), "labels", "--no-cache"])
    gcc, ours = zip(*([cost([*command, str(source)]) for command in commands] for _ in range(repeats)), strict=True)
    with source.open("rb") as file:
        cells: list[object] = [source.name, f"{sum(1 for _ in file):,}"]
    for measure in ("seconds", "cpu_seconds"):
        base, own = (median(getattr(run, measure) for run in runs) for runs in (gcc, ours))
        cells += [f"{base:.2f} s", f"{own:.2f} s", f"{own / base:.1f}"]
    return [*cells, f"{max(run.megabytes for run in ours):.0f} MB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="runs of each, in turn; the median is shown")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        copies = [write_copies(Path(folder) / f"littlefs-x{count}.c", count) for count in COPIES]
        sources = [rig("sqlite") / "sqlite3.c", *copies]
        print(table(HEADER, [row(options.binary, source, options.repeats) for source in sources]))


if __name__ == "__main__":
    main()
