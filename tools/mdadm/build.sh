#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Build the machine's version of mdadm, or the source in $MDADM_SRC, with the
# patches beside this script, leaving build/mdadm/mdadm and its manual page.

set -euo pipefail
export LC_ALL=C

here=$(cd "$(dirname "$0")" && pwd)
top=${here%/tools/mdadm}
out=$top/build/mdadm
packages=$top/tools/packages.sh

die()
{
	echo "$0: $*" >&2
	exit 1
}

(($# == 0)) || die "takes no arguments"

source=$("$here/source.sh")
[[ -f $source/ReadMe.c && -f $source/mdadm.c ]] || die "$source is not mdadm's source"
[[ $(realpath "$source")/ != "$(realpath -m "$out")"/* ]] ||
	die "$source is inside $out, which the build empties"

version=$(sed -n 's/^#define VERSION "\(.*\)"$/\1/p' "$source/ReadMe.c")
case $version in
4.2) bindir=/sbin ;;
4.4) bindir=/usr/sbin ;;
*) die "$source is mdadm ${version:-of an unknown version}, and there are patches only for" \
	"4.2 and 4.4: set MDADM_SRC to the source of one of those" ;;
esac
patches=("$here/patches/$version"/*.patch)
own=("$here"/*.[ch])
shared=("$top"/include/raidlane/{fusion,pool,witness,witness-order}.h)

# The paths are those of Debian's binary.  mdadm's Makefile keeps CFLAGS for
# itself, and makes an error of every warning that a newer compiler may have.
settings=(DEBIAN=yes EXTRAVERSION=raidlane "BINDIR=$bindir" RUN_DIR=/run/mdadm CHECK_RUN_DIR=0
	  CONFFILE=/etc/mdadm/mdadm.conf CONFFILE2=/etc/mdadm.conf
	  "CXFLAGS=-Wno-error ${CFLAGS--O2} ${CPPFLAGS--D_FORTIFY_SOURCE=2}"
	  "LDFLAGS=-Wl,-z,now,-z,noexecstack ${LDFLAGS-}")

mkdir -p "$out"
exec {lock}<"$out"
flock "$lock"

# Contents rather than times: removing a patch is a change, a checkout is not.
stamp=$(cat - "$source"/{*.[ch],Makefile,mdadm.8.in} "$0" "${patches[@]}" \
	"${own[@]}" "${shared[@]}" <<<"${settings[*]}" | sha256sum)
if [[ -x $out/mdadm && -f $out/stamp && $(<"$out/stamp") == "$stamp" ]]; then
	exit 0
fi

echo "Building mdadm $version"
"$packages" install gcc libc6-dev libudev-dev make patch

# A failed build must not leave an older binary for the tests to find.
rm -rf "${out:?}"/*
cp -R "$source/." "$out/src"
chmod -R u+w "$out/src"
# $MDADM_SRC may have been built in, and the Makefile would ask git for a version.
rm -rf "$out/src"/{.git,*.o,mdadm,mdadm.8}
cp "${own[@]}" "$out/src"
install -Dm644 -t "$out/src/raidlane" "${shared[@]}"
for patch in "${patches[@]}"; do
	patch --directory="$out/src" --strip=1 --fuzz=0 --force --silent <"$patch" ||
		die "${patch##*/} does not apply to the mdadm in $source"
done

# The flags of a make that called us are not meant for mdadm's Makefile.
env -u MAKEFLAGS -u CFLAGS -u CPPFLAGS make -s -C "$out/src" -j"$(nproc)" "${settings[@]}" \
	mdadm mdadm.8 >"$out/log" 2>&1 || {
	cat "$out/log" >&2
	die "mdadm does not build"
}
cp "$out/src/mdadm" "$out/src/mdadm.8" "$out"
echo "$stamp" >"$out/stamp"
