#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Build the Debian packages in build/deb/, and have lintian look at them.  The
# sources of mdadm and ISA-L join a copy of ours, whose build is then offline.

set -euo pipefail
cd "$(dirname "$0")/../.."

out=build/deb
tree=$out/raidlane

tools/packages.sh install build-essential debhelper dh-dkms libudev-dev lintian patch
isal=${ISAL_SRC:-$(tools/packages.sh upstream libisal)}
mdadm=$(tools/mdadm/source.sh)

rm -rf $out
mkdir -p $tree
cp -R Kbuild Makefile README.md Documentation drivers include tools tools/packaging/debian $tree
cp -R "$isal/." $tree/isa-l
cat $tree/isa-l/LICENSE >>$tree/debian/copyright
cp -R "$mdadm/." $tree/mdadm

echo "Building the packages"
(cd $tree && env -u MAKEFLAGS dpkg-buildpackage --build=binary --no-sign) >$out/log 2>&1 || {
	cat $out/log >&2
	exit 1
}
lintian --allow-root --fail-on error,warning $out/*.changes
printf 'Built %s\n' $out/*.deb
