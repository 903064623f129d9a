#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: resident.sh [PROGRAM]...
#
# Print the files and symbolic links that a guest opens to start the tests' most
# frequent programs, and the libraries of each PROGRAM.  Even when the guest has such a
# file cached, to open it or to follow the link takes round trips to the host.
# A program that is missing here still works, and only starts more slowly.

set -euo pipefail
PATH=/usr/sbin:/usr/bin:/sbin:/bin

frequent=(bash sh env timeout stdbuf perl basename dirname realpath cut tr sort uniq wc tee
	  cat cksum cmp cp dd grep ln mkdir mkfifo mktemp mv rm rmdir sed sync truncate
	  blkdiscard blockdev dmsetup fallocate jq losetup modprobe mount rmmod umount unshare)

mapfile -t files < <(type -P "${frequent[@]}")
mapfile -t -O ${#files[@]} files < <(ldd "${files[@]}" "$@" 2>/dev/null |
	sed -n 's|^\t[^/]*\(/[^ ]*\) .*|\1|p' | sort -u)
files+=(/bin /sbin /lib /lib64 /etc/ld.so.cache /usr/libexec/coreutils/libstdbuf.so)

# No path may lead through a link, which init would follow out of the new root.
for file in "${files[@]}"; do
	[[ -e $file ]] || continue
	cd -P "${file%/*}/"
	echo "${PWD%/}/${file##*/}"
	[[ ! -L $file ]] || realpath "$file"
done | sort -u
