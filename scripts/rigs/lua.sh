#!/bin/bash
# Lua 5.4's sources in DIR.
set -euo pipefail

"$SCRIPTS/crate.sh" lua-src 551.1.1 . "$1/crate"
mv "$1"/crate/lua-5.4.*/* "$1"
rm -rf "$1/crate"
