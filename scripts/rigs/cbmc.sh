#!/bin/bash
# CBMC 6.6 from Debian 13, as DIR/bin/cbmc. Its packages are only unpacked, and it runs on their own C library.
set -euo pipefail
dir=$1

"$SCRIPTS/apt.sh" mmdebstrap
# shellcheck disable=SC2016 # apt expands the field
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' 'Identifier: Packages' | sed -n 1p)
mmdebstrap --quiet --mode=chrootless --variant=extract --include=cbmc trixie "$dir/root" "$mirror"

mkdir -p "$dir/bin"
cat >"$dir/bin/cbmc" <<SCRIPT
#!/bin/sh
libraries=$dir/root/usr/lib/x86_64-linux-gnu
exec "\$libraries/ld-linux-x86-64.so.2" --library-path "\$libraries:$dir/root/usr/lib" "$dir/root/usr/bin/cbmc" "\$@"
SCRIPT
chmod +x "$dir/bin/cbmc"
