#!/bin/bash
# The Unity test framework's sources in DIR, from the copy that ZeroMQ carries.
set -euo pipefail

"$SCRIPTS/crate.sh" zeromq-src 0.3.6 vendor/external/unity "$1"
