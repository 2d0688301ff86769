#!/bin/bash
# littlefs's sources in DIR.
set -euo pipefail

"$SCRIPTS/crate.sh" littlefs2-sys 0.4.0 littlefs "$1"
