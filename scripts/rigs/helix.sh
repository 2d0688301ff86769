#!/bin/bash
# Helix 25.01.1 from Debian 13, as DIR/bin/hx. Its packages are only unpacked, and it runs on their own C library.
set -euo pipefail
dir=$1

"$SCRIPTS/unpack.sh" hx "$dir/root"

mkdir -p "$dir/bin"
cat >"$dir/bin/hx" <<'SCRIPT'
#!/bin/sh
root=$(dirname "$0")/../root
libraries=$root/usr/lib/x86_64-linux-gnu
HELIX_RUNTIME=$root/usr/lib/hx/runtime exec "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries" "$root/usr/lib/hx/hx" "$@"
SCRIPT
chmod +x "$dir/bin/hx"
