"""Races tightcov and CBMC on the same labels, input bounds and arithmetic, then measures what labels cost."""

import argparse
import ctypes
import json
import os
import re
import subprocess
import tempfile
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

from reports import ROOT, Run, check, rig, table

PR_SET_CHILD_SUBREAPER = 36

# CBMC is stopped after so many seconds, and not run again if it took more than REPEATABLE.
CAP = 30.0
REPEATABLE = 2.0


@dataclass(frozen=True)
class Program:
    file: str
    entry: str
    # One more than the most iterations of any loop.
    unwind: int
    # Declares the inputs, uninitialised, and makes the call.
    harness: str

    @property
    def name(self) -> str:
        return Path(self.file).stem


PAPER = [
    Program("paper/trityp.c", "trityp", 2, "int a, b, c; trityp(a, b, c);"),
    Program("paper/fourballs.c", "fourballs", 2, "int chosen; fourballs(chosen);"),
    *(Program(f"paper/utf8-{n}.c", "utf8", n + 1, f"unsigned char b[{n}]; int n; utf8(b, n);") for n in (3, 5, 7)),
    Program("paper/tcas.c", "tcas", 2, "tcas();"),
    Program("paper/tcas-prime.c", "tcas", 2, "tcas();"),
    Program("paper/replace.c", "replace", 7, "char a[5], d; replace(a, d);"),
]

OTHERS = [
    Program("speed/base64.c", "base64", 17, "char t[16]; int n; base64(t, n);"),
    Program("speed/calendar.c", "calendar", 12, "int y, m, d, h; calendar(y, m, d, h);"),
    Program("speed/frames.c", "frames", 21, "unsigned char l[20]; int n; frames(l, n);"),
    Program("speed/grades.c", "grades", 2, "struct pack p; grades(p);"),
    Program("speed/number.c", "number", 10, "char t[10]; number(t);"),
    Program("speed/packet.c", "packet", 17, "unsigned char b[32]; int n; packet(b, n);"),
    Program("speed/ring.c", "ring", 13, "unsigned char c[12]; ring(c);"),
    Program("speed/runs.c", "runs", 13, "unsigned char b[10]; int n; runs(b, n);"),
    Program("speed/sorting.c", "sorting", 9, "short v[8], k; int n; sorting(v, n, k);"),
    Program("speed/tokens.c", "tokens", 17, "char t[16]; int n; tokens(t, n);"),
]

ROWS = [(program, criterion) for program in PAPER for criterion in ("mcc", "wm")] + [(p, "mcc") for p in OTHERS]


@dataclass
class Timing:
    seconds: float
    # None if it was stopped at the cap.
    output: str | None


def timed(command: list[str]) -> Timing:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        alarm = threading.Timer(CAP, process.kill)
        alarm.start()
        os.waitpid(process.pid, 0)
        seconds = time.perf_counter() - started
        alarm.cancel()
        process.returncode = 0
        output.seek(0)
        return Timing(seconds, output.read() if seconds < CAP else None)


def peak_megabytes(command: list[str]) -> float:
    """Of its largest process. A shell starts it and leaves it to us, as a child of ours would count our own size."""
    subprocess.run(["sh", "-c", f'timeout {CAP} "$@" >/dev/null 2>&1 &', "sh", *command], check=True)
    return os.wait4(-1, 0)[2].ru_maxrss / 1024


def for_cbmc(binary: Path, program: Program, options: list[str]) -> str:
    """The instrumented program with each label as a cover goal, preprocessed so that CBMC does not pay for that."""
    command = [str(binary), "instrument", str(ROOT / "fixtures" / program.file), "--mode=direct", *options]
    text = subprocess.check_output(command, text=True)
    text, found = re.subn(r"(?m)^#define TIGHTCOV_LABEL\(n, p\).*$", GOAL, text)
    assert found == 1, "the direct instrumentation defines TIGHTCOV_LABEL on one line"
    hooks = [f"-DTIGHTCOV_{hook}" for hook in ("ASSUME(p)=__CPROVER_assume(p)", "HIT", "APART", "READABLE(a,n)=1")]
    source = f"{text}\nvoid harness(void) {{ {program.harness} }}\n"
    return subprocess.check_output(["cc", "-E", "-P", "-xc", *hooks, "-"], input=source, text=True)


# The second operand is always true, and names the label in CBMC's report.
GOAL = "#define TIGHTCOV_LABEL(n, p) __CPROVER_cover((p) && 7777##n)"


@dataclass
class Row:
    name: str
    ours: list[Timing]
    theirs: list[Timing]
    megabytes: list[float]

    @property
    def statuses(self) -> Counter[str]:
        return Run(json.loads(self.ours[-1].output or ""), 0).statuses

    @property
    def covered_by_cbmc(self) -> int | None:
        output = self.theirs[-1].output
        if output is None:
            return None
        assert " covered (" in output, f"CBMC failed on {self.name}:\n{output}"
        return len(set(re.findall(r"\b7777(\d+)\b[^\n]*: SATISFIED", output)))

    @property
    def ratio(self) -> float:
        return median(run.seconds for run in self.theirs) / median(run.seconds for run in self.ours)

    def cells(self) -> list[object]:
        covered, over = self.covered_by_cbmc, ">" if self.covered_by_cbmc is None else ""
        ours, theirs = (f"{1000 * median(run.seconds for run in runs):,.0f}" for runs in (self.ours, self.theirs))
        verdicts = " / ".join(str(self.statuses[status]) for status in ("covered", "uncoverable", "unknown"))
        memory = " / ".join(f"{megabytes:.0f}" for megabytes in self.megabytes)
        return [self.name, ours, over + theirs, f"{over}{self.ratio:.1f}", verdicts, covered or "-", memory]


def race(binary: Path, cbmc: Path, program: Program, criterion: str, repeats: int) -> Row:
    options = [f"--criteria={criterion}", "--", "-fwrapv"]
    ours = [str(binary), "check", str(ROOT / "fixtures" / program.file), "--format=json", "--no-cache", "--jobs=1"]
    row = Row(f"{program.name}-{criterion}", [], [], [])
    with tempfile.NamedTemporaryFile("w", suffix=".i") as source:
        source.write(for_cbmc(binary, program, options))
        source.flush()
        theirs = [str(cbmc), source.name, "--function", "harness", "--cover", "cover", "--unwind", str(program.unwind)]
        ours += [f"--entry={program.entry}", *options]
        theirs += ["--no-standard-checks", "--nondet-static"]
        for _ in range(repeats):
            row.ours.append(timed(ours))
            if not row.theirs or row.theirs[0].seconds < REPEATABLE:
                row.theirs.append(timed(theirs))
        row.megabytes = [peak_megabytes(ours), peak_megabytes(theirs)]
    return row


def print_race(rows: list[Row]) -> None:
    header = ["program", "tightcov, ms", "CBMC, ms", "ratio", "covered / proved / unknown", "CBMC covered", "peak MB"]
    print(table(header, [row.cells() for row in rows]))
    slower = [row.name for row in rows if row.ratio < 1]
    fewer = [row.name for row in rows if row.statuses["covered"] < (row.covered_by_cbmc or 0)]
    print(f"\nFaster by geometric mean: {geometric_mean(row.ratio for row in rows):.1f} times")
    print(f"Slower on: {', '.join(slower) or 'none'}\nFewer labels covered on: {', '.join(fewer) or 'none'}\n")


def print_cost_of_labels(binary: Path, repeats: int) -> None:
    def seconds(program: Program, strategy: str) -> float:
        options = [program.file, f"--entry={program.entry}", "--criteria=wm", f"--strategy={strategy}", "--budget=60"]
        return median(check(binary, ROOT / "fixtures", [*options, "--jobs=1"]).seconds for _ in range(repeats))

    times = [(program.name, seconds(program, "plain"), seconds(program, "auto")) for program in PAPER]
    rows = [[name, f"{1000 * plain:.0f}", f"{1000 * auto:.0f}", f"{auto / plain:.2f}"] for name, plain, auto in times]
    print(table(["program", "plain, ms", "auto with wm, ms", "ratio"], rows))
    print(f"\nGeometric mean: {geometric_mean(auto / plain for _, plain, auto in times):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", metavar="WORD", default="", help="just the races whose name holds this")
    options = parser.parse_args()
    binary, cbmc = options.binary.resolve(), rig("cbmc") / "bin/cbmc"
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    # Processes that outlive their parent become ours, so that their memory is counted.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    chosen = [(program, criterion) for program, criterion in ROWS if options.only in f"{program.name}-{criterion}"]
    print_race([race(binary, cbmc, program, criterion, options.repeats) for program, criterion in chosen])
    if not options.only:
        print_cost_of_labels(binary, options.repeats)


if __name__ == "__main__":
    main()
