#!/bin/bash
# Packs the VS Code extension with the server and its Z3, and prints the package's path.
#
# usage: scripts/vsix.sh BINARY FOLDER
set -euo pipefail
binary=$(realpath "$1")
mkdir -p "$2"
package=$(realpath "$2")/$("$binary" --version | tr ' ' -).vsix
root=$(cd "$(dirname "$0")/.." && pwd)
case $(uname -m) in
    aarch64) platform=linux-arm64 ;;
    *) platform=linux-x64 ;;
esac

cd "$root/editors/vscode"
trap 'rm -rf server LICENSE' EXIT
"$root/scripts/stage.sh" "$binary" server
cp "$root/LICENSE" .
npm run --silent build
npx vsce package --no-dependencies --allow-missing-repository --target "$platform" --out "$package" >&2
echo "$package"
