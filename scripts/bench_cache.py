"""Times a check of zlib with one job, with two, and with two again once the results are cached."""

import argparse
import shutil
import tempfile
from pathlib import Path

from reports import check, rig, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `tightcov check`.")
    parser.add_argument("binary", type=Path)
    options, passed_on = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(rig("zlib"), Path(scratch) / "zlib"))
        arguments = [*sorted(path.name for path in folder.glob("*.c")), *passed_on]
        one = check(options.binary, folder, ["--jobs=1", *arguments])
        two, again = (check(options.binary, folder, ["--jobs=2", *arguments], cache=True) for _ in range(2))
    runs = {"one job": one, "two jobs": two, "two jobs, cached": again}
    rows = [[name, f"{run.seconds:.2f} s", len(run.labels) - run.statuses["unknown"]] for name, run in runs.items()]
    print(table(["run", "time", "labels decided"], rows))
    print(f"\nTwo jobs are {one.seconds / two.seconds:.2f} times as fast as one.")
    print(f"The cached run takes {again.seconds / two.seconds:.1%} of the first one's time.")


if __name__ == "__main__":
    main()
