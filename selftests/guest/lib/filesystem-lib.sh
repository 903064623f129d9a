# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# A file system under load, for a script that has lib.sh.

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

# start_copying FILESYSTEM
start_copying()
{
	need_commands "mkfs.$1"
	"mkfs_$1"
	mount "$MD" "$TMP/mnt"
	background copy_trees
	LOAD=$JOB
}

stop_copying()
{
	: >"$TMP/enough"
	wait "$LOAD"
	umount "$TMP/mnt"
}

# check_copies FILESYSTEM
check_copies()
{
	local copy copies

	"fsck_$1" &>"$TMP/fsck.out" || fail "fsck says: $(<"$TMP/fsck.out")"
	mount -o ro "$MD" "$TMP/mnt"
	copies=("$TMP"/mnt/copy*)
	((${#copies[@]})) || fail "the files are gone"
	for copy in "${copies[@]}"; do
		diff -rq "$TMP/tree" "$copy"
	done
	refuse is_logged "I/O error.*${MD##*/}|${MD##*/}.*I/O error"
}
