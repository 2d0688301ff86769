"""Compares the slowdown of a scored build of zlib with that of gcov's, in CPU time, taking turns."""

import argparse
import resource
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from reports import rig, table

ROUNDS = 7

# Compresses and restores its standard input.
DRIVER = """
#include <stdio.h>
#include "zlib.h"
static unsigned char text[1 << 22], packed[1 << 23];
int main(void) {
    uLong size = fread(text, 1, sizeof text, stdin);
    for (int level = 1; level <= 9; level++) {
        uLongf packed_size = sizeof packed, text_size = sizeof text;
        if (compress2(packed, &packed_size, text, size, level)) return 1;
        if (uncompress(text, &text_size, packed, packed_size) || text_size != size) return 1;
    }
}
"""


def cpu_seconds(program: Path, text: bytes) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([program], input=text, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    wrapper = [str(parser.parse_args().binary.resolve()), "cc"]
    compilers = {
        "plain": ["gcc"],
        "gcov": ["gcc", "--coverage"],
        "dcc": [*wrapper, "gcc"],
        "mcdc": [*wrapper, "--criteria=mcdc", "gcc"],
    }
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(rig("zlib"), Path(scratch) / "zlib")
        text = b"".join(path.read_bytes() for path in sorted(folder.glob("*.[ch]")))
        (folder / "driver.c").write_text(DRIVER)
        sources = [path.name for path in folder.glob("*.c") if not path.name.startswith(("gz", "infback"))]
        for level in ("-O0", "-O2"):
            for counts in folder.glob("*.gcda"):
                counts.unlink()
            for name, compiler in compilers.items():
                subprocess.run([*compiler, level, *sources, "-o", name], cwd=folder, check=True)
            rounds = [[cpu_seconds(folder / name, text) for name in compilers] for _ in range(ROUNDS)]
            plain, *others = (statistics.median(times) for times in zip(*rounds, strict=True))
            rows.append([level, f"{plain:.2f} s", *(f"{time / plain:.2f}x" for time in others)])
    print(table(["build", *compilers], rows))


if __name__ == "__main__":
    main()
