#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Locate a part of the guest's kernel, fetching it on first use. The packages
# are only unpacked: installing them would change how the host boots.

set -euo pipefail

packages=$(dirname "$0")/../packages.sh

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
*)
	echo "usage: $0 release|image|headers" >&2
	exit 2
	;;
esac
