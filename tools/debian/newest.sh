#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: newest.sh COMMAND...
#
# Run a command in the project's directory, in a Debian 13 root whose kernel is
# the newest of the backports. That kernel's build tools do not run on Debian 12.
# What is build/ in there is build/newest out here.

set -euo pipefail

here=$(dirname "$(realpath "$0")")
top=$(realpath "$here/../..")
root=$(realpath -m "${RAIDLANE_CACHE:-$HOME/.cache/raidlane}")/debian13

if ((EUID)); then
	echo "newest.sh: only root can enter the Debian 13 root" >&2
	exit 1
fi

mkdir -p "${root%/*}" "$top/build/newest"
exec 9>"$root.lock"
flock 9
[[ -d $root ]] || "$here/bootstrap.sh" "$root" make git procps
printf '%s\n' 'Package: src:linux src:linux-signed-amd64' 'Pin: release n=trixie-backports' \
	'Pin-Priority: 990' >"$root/etc/apt/preferences.d/newest-kernel"
# Packages must start no daemons in there.
printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
cp /etc/resolv.conf /etc/hosts "$root/etc"
exec 9>&-

# shellcheck disable=SC2016 # the inner shell expands these
exec unshare --mount bash -ec '
	root=$1 top=$2
	shift 2
	mount --bind "$root" "$root"
	mkdir -p "$root$top"
	mount --bind "$top" "$root$top"
	mount --bind "$top/build/newest" "$root$top/build"
	for dir in dev proc sys; do
		mount --rbind "/$dir" "$root/$dir"
	done
	exec chroot "$root" env --chdir="$top" -u RAIDLANE_CACHE -u TMPDIR HOME=/root LC_ALL=C.UTF-8 \
		PATH=/usr/sbin:/usr/bin RAIDLANE_ROOT=newest "$@"' newest.sh "$root" "$top" "$@"
