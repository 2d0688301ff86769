#!/bin/bash
# clangd 19, as DIR/bin/clangd.
set -euo pipefail
dir=$1

"$SCRIPTS/apt.sh" clangd-19
mkdir -p "$dir/bin"
ln -s "$(command -v clangd-19)" "$dir/bin/clangd"
