#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Locate a part of the guest's kernel, fetching it on first use. The packages
# are only unpacked: installing them would change how the host boots.

set -euo pipefail

packages=$(dirname "$0")/../packages.sh

# RAIDLANE_KERNEL=debug selects the kernel that tools/debug-kernel builds.
case ${RAIDLANE_KERNEL-}:${1-} in
:*|debug:source)
	;;
debug:*)
	root=$("$(dirname "$0")/../debug-kernel/build.sh")
	case ${1-} in
	release) exec cat "$root/linux/include/config/kernel.release" ;;
	image) exec echo "$root" ;;
	headers) exec echo "$root/linux" ;;
	esac
	;;
*)
	echo "kernel.sh: RAIDLANE_KERNEL is '$RAIDLANE_KERNEL', not 'debug' or empty" >&2
	exit 2
	;;
esac

meta=$("$packages" unpack linux-image-6.12-amd64)
release=$(sed -n 's/^Depends: linux-image-\([^ ,]*\).*/\1/p' "$meta/DEBIAN/control")
abi=${release%-amd64}

case ${1-} in
release)
	echo "$release"
	;;
image)
	"$packages" unpack "linux-image-$release"
	;;
headers)
	root=$("$packages" unpack "linux-headers-$release" "linux-headers-$abi-common" \
		"linux-kbuild-$abi")
	headers=$root/usr/src/linux-headers-$release
	# This one-line Makefile names the place where the package would be installed.
	if ! grep -qF "include $root/" "$headers/Makefile"; then
		sed -i "s|^include .*/usr/src/|include $root/usr/src/|" "$headers/Makefile"
	fi
	echo "$headers"
	;;
source)
	# Only checkpatch and the kselftest runner are wanted from the source.
	root=$("$packages" unpack linux-source-6.12)
	exec 9<"$root"
	flock 9
	if [[ ! -d $root/tree ]]; then
		mkdir -p "$root/partial"
		tar -xf "$root/usr/src/linux-source-6.12.tar.xz" -C "$root/partial" \
			--strip-components=1 --wildcards --no-wildcards-match-slash \
			'*/scripts' '*/LICENSES' '*/tools/testing/selftests'
		mv "$root/partial" "$root/tree"
	fi
	echo "$root/tree"
	;;
*)
	echo "usage: $0 release|image|headers|source" >&2
	exit 2
	;;
esac
