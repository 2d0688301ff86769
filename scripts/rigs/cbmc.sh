#!/bin/bash
# CBMC 6.6 from Debian 13, as DIR/bin/cbmc. Its packages are only unpacked, and it runs on their own C library.
set -euo pipefail
dir=$1

"$SCRIPTS/unpack.sh" cbmc "$dir/root"

mkdir -p "$dir/bin"
cat >"$dir/bin/cbmc" <<SCRIPT
#!/bin/sh
libraries=$dir/root/usr/lib/x86_64-linux-gnu
exec "\$libraries/ld-linux-x86-64.so.2" --library-path "\$libraries:$dir/root/usr/lib" "$dir/root/usr/bin/cbmc" "\$@"
SCRIPT
chmod +x "$dir/bin/cbmc"
