#!/bin/bash
# The JSON schema of SARIF 2.1.0, as DIR/schema.json.
set -euo pipefail

"$SCRIPTS/crate.sh" serde-sarif 0.8.0 src "$1/crate"
mv "$1/crate/schema.json" "$1"
rm -rf "$1/crate"
