#!/bin/bash
# GCC 14 from Debian 13, as DIR/bin/cc1, DIR/bin/gcov and DIR/libgcov.a. Its packages are only unpacked, and it runs on
# their own C library. The system's GCC assembles and links what cc1 writes.
set -euo pipefail
dir=$1

"$SCRIPTS/unpack.sh" gcc-14 "$dir/root"

wrap() {
    cat >"$dir/bin/$1" <<SCRIPT
#!/bin/sh
root=\$(dirname "\$0")/../root
libraries=\$root/usr/lib/x86_64-linux-gnu
exec "\$libraries/ld-linux-x86-64.so.2" --library-path "\$libraries" "\$root/$2" "\$@"
SCRIPT
    chmod +x "$dir/bin/$1"
}
mkdir -p "$dir/bin"
wrap cc1 usr/libexec/gcc/x86_64-linux-gnu/14/cc1
wrap gcov usr/bin/x86_64-linux-gnu-gcov-14
cp "$dir/root/usr/lib/gcc/x86_64-linux-gnu/14/libgcov.a" "$dir"
