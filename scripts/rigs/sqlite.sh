#!/bin/bash
# SQLite in one file, as DIR/sqlite3.c.
set -euo pipefail

"$SCRIPTS/crate.sh" libsqlite3-sys 0.41.0 sqlite3 "$1"
