#!/bin/bash
# Packs a relocatable archive, with the Neovim plugin and the Helix set-up, and prints its path.
#
# usage: scripts/dist.sh BINARY FOLDER
set -euo pipefail
binary=$1 folder=$2
root=$(cd "$(dirname "$0")/.." && pwd)

name=$("$binary" --version | tr ' ' -)-$(uname -m)-linux
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$root/scripts/stage.sh" "$binary" "$scratch/$name"
cp -R "$root/editors/nvim" "$root/editors/helix" "$scratch/$name/share/tightcov"
mkdir -p "$folder"
tar --create --gzip --owner=0 --group=0 --sort=name --file "$folder/$name.tar.gz" --directory "$scratch" "$name"
echo "$folder/$name.tar.gz"
