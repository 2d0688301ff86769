#!/bin/bash
# zlib's sources in DIR, and its own tests in DIR/test.
set -euo pipefail
dir=$1

"$SCRIPTS/crate.sh" libz-sys 1.1.33 src/zlib "$dir"
# Slim systems leave /usr/share/doc out when they install a package, so unpack it instead.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 777 "$scratch"
(cd "$scratch" && { apt-get -qq download zlib1g-dev || { apt-get -qq update && apt-get -qq download zlib1g-dev; }; })
dpkg-deb --extract "$scratch"/*.deb "$scratch/root"
mkdir -p "$dir/test"
for test in example.c infcover.c; do
    gzip -dcf "$scratch/root/usr/share/doc/zlib1g-dev/examples/$test"* >"$dir/test/$test"
done
