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

# Debian 12 has 6.12 beside its own kernel.
name=linux-image-amd64
[[ $(</etc/debian_version) != 12.* ]] || name=linux-image-6.12-amd64
meta=$("$packages" unpack $name)
signed=$(sed -n 's/^Depends:.*linux-image-\([^ ,]*\).*/\1/p' "$meta/DEBIAN/control")
series=$(cut -d. -f1,2 <<<"$signed")

# A signed kernel reaches the archive some time after its headers, which may have
# displaced the last one's. The guest needs no signature.
if [[ ! -s $meta/release ]]; then
	offered=$("$packages" names "linux-headers-$series." |
		sed -n 's/^linux-headers-\([^-]*-amd64\)$/\1/p' | sort --version-sort)
	grep -xF "$signed" <<<"$offered" >"$meta/release.$$" ||
		printf %s "${offered##*$'\n'}" >"$meta/release.$$"
	mv "$meta/release.$$" "$meta/release"
fi
release=$(<"$meta/release")
if [[ ! $release ]]; then
	echo "kernel.sh: apt offers no headers for Linux $series" >&2
	exit 1
fi
abi=${release%-amd64}
unsigned=
[[ $release == "$signed" ]] || unsigned=-unsigned

# Newer kernels come in several packages.
parts=()
if grep -q '^Depends:.*linux-base-' "$meta/DEBIAN/control"; then
	parts=("linux-base-$release")
fi

case ${1-} in
release)
	echo "$release"
	;;
image)
	if ((${#parts[@]})); then
		parts+=("linux-binary$unsigned-$release" "linux-modules-$release")
	else
		parts=("linux-image-$release$unsigned")
	fi
	root=$("$packages" unpack "${parts[@]}")
	[[ -e $root/lib ]] || ln -sfn usr/lib "$root/lib"
	echo "$root"
	;;
headers)
	root=$("$packages" unpack "linux-headers-$release" "linux-headers-$abi-common" \
		"linux-kbuild-$abi" "${parts[@]}")
	headers=$root/usr/src/linux-headers-$release
	# This short Makefile names the place where the package would be installed.
	if grep -q '[ =]/usr/src/' "$headers/Makefile"; then
		sed -i "s|\([ =]\)/usr/src/|\1$root/usr/src/|" "$headers/Makefile"
	fi
	echo "$headers"
	;;
source)
	# Only checkpatch, the kselftest runner and md are wanted from the source.
	root=$("$packages" unpack "linux-source-$series")
	exec 9<"$root"
	flock 9
	if [[ ! -d $root/tree ]]; then
		mkdir -p "$root/partial"
		tar -xf "$root/usr/src/linux-source-$series.tar.xz" -C "$root/partial" \
			--strip-components=1 --wildcards --no-wildcards-match-slash \
			'*/scripts' '*/LICENSES' '*/tools/testing/selftests' '*/drivers/md'
		mv "$root/partial" "$root/tree"
	fi
	echo "$root/tree"
	;;
*)
	echo "usage: $0 release|image|headers|source" >&2
	exit 2
	;;
esac
