#!/bin/bash
# Installs those of the named Debian packages that are missing.
set -euo pipefail

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian: install the equivalents of $* yourself." >&2
    exit 0
fi

# Tests call this in parallel, and `apt-get update` does not wait for its lock.
exec 8<"$0"
flock 8

missing=()
for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
[ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
echo "Installing ${missing[*]}" >&2
"${apt[@]}" update >&2 8<&-
"${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null 8<&-
