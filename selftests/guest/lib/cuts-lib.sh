# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# log-lib.sh, and power cuts under a file system.  FS is ext4 or xfs.

# shellcheck source=../lib/log-lib.sh
. "${BASH_SOURCE[0]%/*}/log-lib.sh"

# mkfs_FS [MIB]: by default on the whole array.
mkfs_ext4() { mkfs.ext4 -q -b 4096 -N 256 -E nodiscard,lazy_itable_init=0 "$MD" ${1:+"$1M"}; }
mkfs_xfs() { mkfs.xfs -q -K --unsupported ${1:+-d "size=$1m"} "$MD"; }
fsck_ext4() { e2fsck -fn "$MD"; }
fsck_xfs() { xfs_repair -n -P -o force_geometry,bhash=64 "$MD"; }

quietly() { "$@" &>"$TMP/output" || fail "$1 says: $(<"$TMP/output")"; }
mount_array() { mount -t "$FS" "$MD" "$TMP/mnt"; }

start_files()
{
	mount_array
	log-files write "$TMP/mnt" "$TMP/progress.$cases" &
	FILES=$!
	wait_for test -e "$TMP/mnt/0.4"
}

# The power fails somewhere in the next 4 MiB of disk writes.
cut_files()
{
	local fates=rrrrrr

	power cut $((RANDOM % 8192 + 1)) 0 "${fates:0:${#DISKS[@]}}" $RANDOM
	power_says cut
	kill "$FILES"
	power go
	wait "$FILES" 2>/dev/null || (($? == 128 + 15))
	FILES=
	umount "$TMP/mnt"
}

check_files()
{
	mount_array
	log-files verify "$TMP/mnt" "$TMP/progress.$cases"
	umount "$TMP/mnt"
	quietly "fsck_$FS"
}
