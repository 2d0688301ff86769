#!/bin/bash
# jsmn, as DIR/jsmn.h.
set -euo pipefail

"$SCRIPTS/apt.sh" libjsmn-dev
cp /usr/include/jsmn.h "$1"
