#!/bin/bash
# Installs a third-party tool or body of C code outside the tree, once, and prints its folder.
#
# usage: scripts/rig.sh NAME
#
# scripts/rigs/NAME.sh does the work, in the empty folder that it gets as its argument. It runs again when it changes.
set -euo pipefail

scripts=$(cd "$(dirname "$0")" && pwd)
name=${1:-}
recipe=$scripts/rigs/$name.sh
if [ ! -f "$recipe" ]; then
    echo "usage: $0 NAME, one of: $(basename -s .sh "$scripts"/rigs/*.sh | xargs)" >&2
    exit 2
fi

cache=${XDG_CACHE_HOME:-$HOME/.cache}/tightcov
dir=$cache/$name
mkdir -p "$cache"
exec 9>"$dir.lock"
flock 9

if ! cmp -s "$recipe" "$dir.installed" || [ ! -d "$dir" ]; then
    echo "Installing $name in $dir" >&2
    rm -rf "$dir" "$dir.installed"
    mkdir "$dir"
    SCRIPTS=$scripts PIP_ROOT_USER_ACTION=ignore PIP_DISABLE_PIP_VERSION_CHECK=1 bash "$recipe" "$dir" >&2 9>&-
    cp "$recipe" "$dir.installed"
fi
echo "$dir"
