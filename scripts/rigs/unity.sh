#!/bin/bash
# The Unity test framework's sources in DIR, from the Ceedling gem.
set -euo pipefail
dir=$1

"$SCRIPTS/apt.sh" ruby
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
gem fetch --quiet ceedling --version 1.0.1
gem unpack --quiet ceedling-1.0.1.gem
cp ceedling-1.0.1/vendor/unity/src/unity* "$dir"
