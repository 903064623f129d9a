#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: lockless.sh OUTPUT
#
# Build the guest kernel's own md-mod.ko once more, with the lockless bitmap
# that Debian leaves out.

set -euo pipefail

here=$(dirname "$(realpath "$0")")
work=$(realpath -m "${1:?usage: $0 OUTPUT}.d")
source=$("$here/kernel.sh" source)
headers=$("$here/kernel.sh" headers)

rm -rf "$work"
mkdir -p "$work"
cp "$source"/drivers/md/md{,-bitmap,-llbitmap}.c "$source"/drivers/md/md*.h "$work"
cat >"$work/Kbuild" <<END
obj-m := md-mod.o
md-mod-y := md.o md-bitmap.o md-llbitmap.o
ccflags-y := -DCONFIG_MD_LLBITMAP=1
END
env -u MAKEFLAGS make -s -j"$(nproc)" -C "$headers" M="$work" modules
strip --strip-debug -o "$1" "$work/md-mod.ko"
rm -r "$work"
