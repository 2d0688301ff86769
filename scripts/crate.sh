#!/bin/bash
# Copies a folder out of a published crate, which is how we get pinned versions of C libraries.
#
# usage: scripts/crate.sh NAME VERSION FOLDER DESTINATION
set -euo pipefail
name=$1 version=$2 folder=$3 destination=$4

(cd / && cargo info --quiet "$name@$version" >/dev/null)
unpacked=("${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-$version"{,+*})
for crate in "${unpacked[@]}"; do
    [ -d "$crate" ] && exec cp -R "$crate/$folder/." "$destination"
done
echo "cargo did not unpack $name $version" >&2
exit 1
