#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: bootstrap.sh DIRECTORY [PACKAGE]...
#
# Put Debian 13, with its backports, into a directory that does not exist yet.
# It comes from the mirror that this machine uses. Needs root.

set -euo pipefail

die()
{
	echo "bootstrap.sh: $*" >&2
	exit 1
}

(($#)) || die "no directory given"
((EUID == 0)) || die "only root can make a Debian root"
root=$1
shift

"$(dirname "$0")/../packages.sh" install mmdebstrap debian-archive-keyring
[[ $(apt-get indextargets) ]] || apt-get -qq update
# shellcheck disable=SC2016 # apt expands it
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
[[ $mirror ]] || die "apt knows no Debian mirror"

echo "Bootstrapping Debian 13 in $root" >&2
rm -rf --one-file-system "$root.partial"
mkdir -p "$root.partial"
# What it mounts is gone with the namespace, however it ends.
unshare --mount mmdebstrap --quiet --mode=root --variant=apt --include="$*" \
	--dpkgopt=force-unsafe-io trixie "$root.partial" \
	"deb $mirror trixie main" "deb $mirror trixie-backports main" >&2
mv "$root.partial" "$root"
