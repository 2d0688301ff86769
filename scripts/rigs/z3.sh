#!/bin/bash
# The current Z3 from its Python wheel, as DIR/lib/libz3.so.
set -euo pipefail
dir=$1

python3 -m pip install --quiet --no-compile --no-deps --target "$dir/wheel" z3-solver==5.5.0.0
mkdir "$dir/lib"
mv "$dir"/wheel/z3/lib/libz3.so.* "$dir/lib/"
library=$(basename "$dir"/lib/libz3.so.*)
ln -s "$library" "$dir/lib/libz3.so"
# Under Debian's name for the library, it also stands in for the system's Z3 in a binary that is already built.
ln -s "$library" "$dir/lib/libz3.so.4"
find "$dir/wheel" -iname 'LICENSE*' -exec cp {} "$dir/LICENSE" \;
rm -rf "$dir/wheel"
