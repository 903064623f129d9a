#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# ext4 and XFS see no error while members fail and are rebuilt under load, and
# afterwards pass fsck and hold the right files with no redundancy left.

# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

mkfs_ext4() { mkfs.ext4 -q -E nodiscard "$MD"; }
fsck_ext4() { e2fsck -fn "$MD"; }
# mkfs.xfs otherwise wants 300 MB, all of which would have to be rebuilt.
mkfs_xfs() { mkfs.xfs -q -K --unsupported "$MD" &>"$TMP/mkfs.out" || fail "$(<"$TMP/mkfs.out")"; }
fsck_xfs() { xfs_repair -n -o force_geometry "$MD"; }

make_tree()
{
	local i

	mkdir "$TMP/tree" "$TMP/mnt"
	for ((i = 0; i < 24; i++)); do
		printf "%0$((i * i * 199 + 1))d" $i >"$TMP/tree/$i"
	done
	head -c 512K /dev/urandom >"$TMP/tree/large"
}

# Keep the last few copies of the tree.
copy_trees()
{
	local i

	for ((i = 0; ; i++)); do
		cp -r "$TMP/tree" "$TMP/mnt/copy$i"
		sync -f "$TMP/mnt"
		[[ ! -e $TMP/enough ]] || break
		rm -rf "$TMP/mnt/copy$((i - 3))"
	done
	rm "$TMP/enough"
}

# survives FILESYSTEM LEVEL
survives()
{
	local round copy copies

	need_commands "mkfs.$1"
	MEMBER_MIB=6
	create "$2" "$2"
	hurry
	"mkfs_$1"
	mount "$MD" "$TMP/mnt"
	background copy_trees
	LOAD=$JOB
	for ((round = 0; round < (LONG ? 10 : 1); round++)); do
		load_progress 10
		drop_redundancy
		load_progress 10
		re_add_members "${DROPPED[@]}"
		# RAID6 loses a member again in the middle of the rebuild.
		if (($2 == 6)); then
			fail_members "${DROPPED[1]}"
			wait_recovered 1
			re_add_members "${DROPPED[1]}"
		fi
		wait_recovered
	done
	: >"$TMP/enough"
	wait "$LOAD"
	umount "$TMP/mnt"

	scrub check 0
	drop_redundancy
	"fsck_$1" &>"$TMP/fsck.out" || fail "fsck says: $(<"$TMP/fsck.out")"
	mount -o ro "$MD" "$TMP/mnt"
	copies=("$TMP"/mnt/copy*)
	((${#copies[@]})) || fail "the files are gone"
	for copy in "${copies[@]}"; do
		diff -rq "$TMP/tree" "$copy"
	done
	refuse is_logged "I/O error.*${MD##*/}|${MD##*/}.*I/O error"
}

STALL_MS=16 load_driver
make_tree
run_case "ext4 on RAID5" survives ext4 5
run_case "XFS on RAID6" survives xfs 6
if [[ $LONG ]]; then
	run_case "ext4 on RAID6" survives ext4 6
	run_case "XFS on RAID5" survives xfs 5
fi
finish
