#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Build Debian's mdadm with the patches beside this script, leaving
# build/mdadm/mdadm and its manual page.

set -euo pipefail
export LC_ALL=C

here=$(cd "$(dirname "$0")" && pwd)
top=${here%/tools/mdadm}
out=$top/build/mdadm
patches=("$here"/patches/*.patch)

die()
{
	echo "$0: $*" >&2
	exit 1
}

(($# == 0)) || die "takes no arguments"

source=$("$top/tools/packages.sh" source mdadm)

mkdir -p "$out"
exec {lock}<"$out"
flock "$lock"

# Contents rather than times: removing a patch is a change, a checkout is not.
stamp=$(cat "$source/debian/changelog" "$0" "${patches[@]}" | sha256sum)
if [[ -x $out/mdadm && -f $out/stamp && $(<"$out/stamp") == "$stamp" ]]; then
	exit 0
fi

echo "Building mdadm"
"$top/tools/packages.sh" install gcc libc6-dev libudev-dev make patch

# A failed build must not leave an older binary for the tests to find.
rm -rf "${out:?}"/*
cp -R "$source/." "$out/src"
for patch in "${patches[@]}"; do
	patch --directory="$out/src" --strip=1 --fuzz=0 --force --silent <"$patch" ||
		die "${patch##*/} does not apply to the mdadm in $source"
done

# The flags of a make that called us are not meant for mdadm's Makefile.
MAKEFLAGS='' make -s -C "$out/src" -j"$(nproc)" DEBIAN=yes EXTRAVERSION=raidlane \
	mdadm mdadm.8 >"$out/log" 2>&1 || {
	cat "$out/log" >&2
	die "mdadm does not build"
}
cp "$out/src/mdadm" "$out/src/mdadm.8" "$out"
echo "$stamp" >"$out/stamp"
