#!/bin/bash
# Lays out a relocatable installation: the binary, the Z3 that it loads, shell completions and licences.
#
# usage: scripts/stage.sh BINARY PREFIX
set -euo pipefail
binary=$1 prefix=$2
root=$(cd "$(dirname "$0")/.." && pwd)

z3=$("$root/scripts/rig.sh" z3)
needed=$(readelf --dynamic "$binary" | grep -o 'libz3\.so[.0-9]*')
install -D "$binary" "$prefix/bin/tightcov"
install -D -m 644 "$z3/lib/libz3.so" "$prefix/lib/tightcov/$needed"
install -D -m 644 -t "$prefix/share/doc/tightcov" "$root/LICENSE" "$root"/*.md
# Z3 is under the MIT licence too, but its wheel does not carry the text.
sed 's/^Copyright .*/Z3: Copyright (c) Microsoft Corporation/' "$root/LICENSE" >"$prefix/share/doc/tightcov/LICENSE-Z3"
cp -R "$root/docs" "$prefix/share/doc/tightcov"

generate() {
    local file=$prefix/share/$1
    shift
    mkdir -p "$(dirname "$file")"
    "$prefix/bin/tightcov" "$@" >"$file"
}
generate bash-completion/completions/tightcov completions bash
generate zsh/site-functions/_tightcov completions zsh
generate fish/vendor_completions.d/tightcov.fish completions fish
generate tightcov/tightcov.schema.json schema
