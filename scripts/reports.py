"""What the benchmarks share: running tightcov, reading its JSON report, and printing tables."""

import json
import subprocess
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

Json = dict[str, Any]


@dataclass
class Run:
    """A finished `tightcov check`."""

    report: Json
    seconds: float

    @property
    def functions(self) -> list[Json]:
        return [function for file in self.report["files"] for function in file["functions"]]

    @property
    def labels(self) -> list[Json]:
        return [label for function in self.functions for label in function["labels"]]

    @property
    def statuses(self) -> Counter[str]:
        return Counter(label["status"] for label in self.labels)

    def total(self, statistic: str) -> int:
        return sum(function["stats"][statistic] for function in self.functions)


def check(binary: Path, folder: Path, arguments: Sequence[str], *, cache: bool = False) -> Run:
    command = [str(binary.resolve()), "check", "--format=json", *([] if cache else ["--no-cache"]), *arguments]
    started = time.perf_counter()
    output = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    return Run(json.loads(output), time.perf_counter() - started)


def rig(name: str) -> Path:
    """The folder of a third-party tool or library, installed on first use."""
    return Path(subprocess.check_output([ROOT / "scripts/rig.sh", name], text=True).strip())


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A Markdown table that also reads well as plain text."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    cells.insert(1, ["-" * width for width in widths])
    lines = (" | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return "\n".join(f"| {line} |" for line in lines)
