#!/bin/bash
# Unpacks a package of Debian 13 and all that it depends on, without installing them.
#
# usage: scripts/unpack.sh PACKAGE DESTINATION
set -euo pipefail
package=$1 destination=$2

"$(dirname "$0")/apt.sh" mmdebstrap
# shellcheck disable=SC2016 # apt expands the field
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' 'Identifier: Packages' | sed -n 1p)
mmdebstrap --quiet --mode=chrootless --variant=extract --include="$package" trixie "$destination" "$mirror"
