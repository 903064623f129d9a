#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A flush and FUA make data and parity durable.  The members have volatile
# caches, which lose their contents when the power is cut.  null_blk caches only
# pages that its medium has never held, so each case starts with blank members.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

create_cached()
{
	make_disks 6 3 cache_size=16
	create_on "$1" "${DISKS[*]}" --assume-clean
	# Marking the array clean would flush the members.
	put safe_mode_delay 0
}

switch_power()
{
	local member

	for member in "${MEMBERS[@]}"; do
		echo "$1" >"$NULLB/${member##*/}/power"
	done
}

cut_power()
{
	switch_power 0
	[[ $(</proc/mounts) != *"$MD "* ]] || umount "$TMP/mnt"
	stop
	switch_power 1
	# No resync: it would hide parity that was lost.
	super resync_offset -1 "${MEMBERS[@]}"
	assemble active "${MEMBERS[@]}"
}

# durable LEVEL OPTION
durable()
{
	create_cached "$1"
	churn reads=0 max_size=256K count=100 "$2"
	cut_power
	verify
}

# Without this, the cases above might be passing for want of a cache.
volatile()
{
	create_cached 5
	churn reads=0
	cut_power
	refuse check_data
}

# ext4 commits with PREFLUSH and FUA on a write that also carries data.
journal_commit()
{
	need_commands mkfs.ext4
	create_cached 6
	mkfs.ext4 -q -b 4096 -E nodiscard,lazy_itable_init=0 "$MD"
	mkdir "$TMP/mnt"
	mount "$MD" "$TMP/mnt"
	head -c 300K /dev/urandom >"$TMP/file"
	dd if="$TMP/file" of="$TMP/mnt/file" bs=300K conv=fsync status=none
	cut_power
	drop_redundancy
	mount "$MD" "$TMP/mnt"
	cmp "$TMP/file" "$TMP/mnt/file"
}

failed_flush()
{
	skip_on_oracle "ignores a failed flush"
	need_module dm-flakey
	make_disks 4 2 cache_size=16
	make_dm "0 4096 linear ${DISKS[0]} 0"
	create_on 5 "$DM ${DISKS[*]:1}" --assume-clean
	put safe_mode_delay 0
	write_data

	# From here on the flush is the only request that the member gets.
	dm load "$DM_NAME" <<<"0 4096 flakey ${DISKS[0]} 0 0 1 1 error_writes"
	dm resume --nolockfs "$DM_NAME"
	refuse is_faulty "$DM"
	sync "$MD"
	is_faulty "$DM" || fail "the member is still trusted"
	check_data
}

load_driver
run_case "unflushed writes are lost" volatile
for level in 5 6; do
	run_case "RAID$level, FUA" durable $level fua=1
	run_case "RAID$level, flush" durable $level flush=1
done
run_case "PREFLUSH with data" journal_commit
run_case "a failed flush fails the member" failed_flush
finish
