#!/bin/bash
# The type checker for Lua, as DIR/bin/emmylua_check. Unoptimised, it builds much sooner and is still quick on a plugin.
set -euo pipefail
dir=$1

cd /
env -u CARGO_TARGET_DIR CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --debug --locked --root "$dir" emmylua_check@0.25.1
