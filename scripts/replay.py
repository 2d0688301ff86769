"""Replays exported tests natively: they must build without warnings, pass under sanitizers, and hit what we claim."""

import argparse
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from reports import Json, Run, rig, table

LIBRARIES = {"jsmn": "jsmn.h", "zlib": "*.c", "littlefs": "lfs*.c", "lua": "l*.c"}
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
SUITE = "replayed.c"
# Marks a fixture's line where the compiled program differs by design.
NATIVELY_HIT = "/* natively hit"
COLUMNS = ["tests", "covered by a clean test", "confirmed", "not exportable", "problems"]


class Replay:
    """One source file, in a scratch copy of its folder."""

    def __init__(self, binary: Path, folder: Path, name: str, options: Sequence[str]) -> None:
        self.binary, self.folder, self.name, self.options = str(binary.resolve()), folder, name, list(options)
        self.lines = (folder / name).read_text(errors="replace").split("\n")
        self.counts: Counter[str] = Counter()

    def run(self, *command: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command, cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )

    def complain(self, what: str, detail: str = "") -> None:
        self.counts["problems"] += 1
        print(f"{self.name}: {what}\n{detail[:2000]}".rstrip(), flush=True)

    def succeeds(self, *command: str) -> bool:
        result = self.run(*command)
        if result.returncode != 0 or "tightcov: warning" in result.stderr:
            failures = "".join(re.findall(rf"{SUITE}:\d+: .*\n", result.stdout))
            self.complain(f"`{shlex.join(command[:6])}` fails", failures + result.stderr + result.stdout[-500:])
        return result.returncode == 0 and "will not be scored" not in result.stderr

    def check(self, objects: Sequence[str]) -> None:
        if not self.succeeds(self.binary, "tests", self.name, "-o", SUITE, *self.options):
            return
        for compiler in ("gcc", "clang"):
            result = self.run(compiler, "-Wall", "-Wextra", "-DTIGHTCOV_FAILING_TESTS", SUITE, "-lm")
            if result.returncode != 0 or re.search(rf"^{SUITE}:\d+:\d+: warning", result.stderr, re.MULTILINE):
                self.complain(f"{compiler} objects to the suite", result.stderr)
        criteria = [option for option in self.options if option.startswith("--criteria=")]
        for wrapper in ([], [self.binary, "cc", *criteria]):
            if not self.succeeds(*wrapper, "gcc", "-w", "-g", *SANITIZERS, SUITE, *objects, "-lm"):
                return
            if not self.succeeds("./a.out"):
                return
        self.compare()

    def compare(self) -> None:
        suite = (self.folder / SUITE).read_text()
        self.counts["tests"] = len(re.findall(r"tightcov_run\(\"", suite.rpartition("int main")[2].split("#ifdef")[0]))
        described = set(re.findall(r"Not a test, as .*\n \* (\w+)\(", suite))
        score = self.run(self.binary, "score", self.name, "--format=json", *self.options)
        if score.returncode != 0:
            self.complain("it has no score", score.stderr)
            return
        functions = Run(json.loads(score.stdout), 0).functions
        for function in functions:
            holder = next(it for it in functions if it["name"] == function.get("entry", function["name"]))
            for label in function["labels"]:
                self.compare_label(label, holder, holder["name"] in described)
        self.run(self.binary, "score", "--reset")

    def compare_label(self, label: Json, holder: Json, has_unexportable_input: bool) -> None:
        place = f"line {label['line']}, `{label['predicate']}`"
        may_be_hit = self.has_option("--entry") or NATIVELY_HIT in self.lines[label["line"] - 1]
        if label["status"] == "uncoverable" and label.get("tested") and not may_be_hit:
            self.complain(f"{place} is called uncoverable, yet a test hits it")
        if label["status"] != "covered" or holder["tests"][label["test"]]["outcome"] == "error":
            return
        self.counts["covered by a clean test"] += 1
        if label.get("tested"):
            self.counts["confirmed"] += 1
        elif has_unexportable_input:
            self.counts["not exportable"] += 1
        else:
            self.complain(f"{place} is not hit natively", holder["tests"][label["test"]]["call"])

    def has_option(self, name: str) -> bool:
        return any(option.startswith(name) for option in self.options)


def options_for(file: Path, given: Sequence[str]) -> list[str]:
    """A fixture's own options, unless given otherwise. One for another target is replayed as the host's code."""
    stated = re.search(r"options: (.*?) *(--target .*)?\*/", file.read_text(errors="replace"))
    own = shlex.split(re.sub(r"(--\w+) ", r"\1=", stated[1])) if stated else []
    return list({option.partition("=")[0]: option for option in [*own, *given]}.values())


def replay(
    binary: Path, files: Sequence[Path], others: Sequence[Path], options: Sequence[str], keep: Path
) -> Counter[str]:
    """Replays `files`, which share a folder, each linked with the rest of `others`."""
    folder = keep / files[0].parent.name
    shutil.copytree(files[0].parent, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".tightcov", "test"))
    if others:
        subprocess.run(["gcc", "-w", "-g", "-c", *SANITIZERS, *(path.name for path in others)], cwd=folder, check=True)
    counts: Counter[str] = Counter()
    for file in files:
        one = Replay(binary, folder, file.name, options_for(file, options))
        one.check([f"{other.stem}.o" for other in others if other != file])
        counts.update(one.counts)
        if one.counts["problems"] and (folder / SUITE).exists():
            (folder / SUITE).rename(folder / f"{file.stem}.replayed")
        (folder / SUITE).unlink(missing_ok=True)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options, as --name=value, go to tightcov.")
    parser.add_argument("binary", type=Path)
    parser.add_argument("subjects", nargs="+", help=f"C files, or {', '.join(LIBRARIES)}, or LIBRARY/FILE")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work there, and leave the suites that fail")
    options, passed_on = parser.parse_known_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for subject in options.subjects:
            library, _, pattern = subject.partition("/")
            files, others = [Path(subject).resolve()], []
            if library in LIBRARIES:
                files = sorted(rig(library).glob(pattern or LIBRARIES[library]))
                others = sorted(path for path in rig(library).glob(LIBRARIES[library]) if path.suffix == ".c")
            counts = replay(options.binary, files, others, passed_on, options.keep or Path(scratch))
            rows.append([subject, *(counts[column] for column in COLUMNS)])
    print(table(["subject", *COLUMNS], rows))
    sys.exit(any(row[-1] for row in rows))


if __name__ == "__main__":
    main()
