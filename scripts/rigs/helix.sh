#!/bin/bash
# Helix 25.01.1 from Debian 13, as DIR/bin/hx. Its packages are only unpacked, and it runs on their own C library.
set -euo pipefail
dir=$1

"$SCRIPTS/apt.sh" mmdebstrap
# shellcheck disable=SC2016 # apt expands the field
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' 'Identifier: Packages' | sed -n 1p)
mmdebstrap --quiet --mode=chrootless --variant=extract --include=hx trixie "$dir/root" "$mirror"

mkdir -p "$dir/bin"
cat >"$dir/bin/hx" <<'SCRIPT'
#!/bin/sh
root=$(dirname "$0")/../root
libraries=$root/usr/lib/x86_64-linux-gnu
HELIX_RUNTIME=$root/usr/lib/hx/runtime exec "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries" "$root/usr/lib/hx/hx" "$@"
SCRIPT
chmod +x "$dir/bin/hx"
