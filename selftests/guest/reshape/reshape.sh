#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each kind of reshape that mdadm makes, under a load that checks what it reads.
# Space that a reshape adds must read as zeroes.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

# by_offset OPTION...
by_offset()
{
	hold_sync_at 0
	grow "$@"
	finish_under_load
}

# mdadm sets the pace itself, and ends when it has removed its backup.
by_backup()
{
	skip_on_oracle "is not held to the backup by mdadm"
	start_load
	grow --backup-file="$TMP/backup" "$@"
	wait_for is_reshaped
	wait_for test ! -e "$TMP/backup"
	stop_load
	refuse is_logged "a crash now would lose data"
	wait_for attr_is sync_max max
}

add()
{
	create_full 5 3 1 "${@:2}"
	"$1" --raid-devices=4
	expect_shape 5 4 16 2
	expect_size 3
	expect "the optimal size" "$(<"${SYS%/md}/queue/optimal_io_size")" $((48 * KiB))
	if [[ $* == *0.90* ]]; then verify; else verify_after_restart; fi
}

add_two()
{
	create_full 6 4 2 --bitmap=internal
	by_offset --raid-devices=6 --chunk=8 --layout=ddf-N-continue
	expect_shape 6 6 8 10
	expect_size 4
	verify_after_restart
}

remove()
{
	create_full 6 5 0
	grow --array-size=$POSITIONS
	"$1" --raid-devices=4
	expect_shape 6 4 16 2
	wait_for attr_is "dev-${MEMBERS[4]##*/}/slot" none
	expect_size 2
	verify_after_restart
}

rechunk()
{
	create_full 5 4 0
	"$1" --chunk="$2" --layout=right-asymmetric
	expect_shape 5 4 "$2" 1
	verify_after_restart
}

# With more room behind the data than before it, mdadm works backwards.
backwards()
{
	make_disks 5 $((HEAD_MIB + 5))
	fill_array 5 4
	hold_sync_at 0
	grow --level="${RAID[6]}"
	expect_attr reshape_direction backwards
	finish_under_load
	expect_shape 6 5 16 2
	expect_attr last_sync_action reshape
	verify_after_restart
}

# The one spare fills the vacancy, and the new role stays empty.
degraded()
{
	create_full 5 3 0
	remove_members "${MEMBERS[1]}"
	put sync_action frozen
	make_disks 1 $((HEAD_MIB + 2))
	add_members "${DISKS[0]}"
	put_patiently raid_disks 4
	hold_sync_at 0
	put sync_action reshape
	finish_under_load
	expect_attr degraded 1
	expect_state "${DISKS[0]}" in_sync
	expect_size 3
	check_data
}

# Two members are mirrors whatever the chunk size, which therefore changes at once.
from_mirror()
{
	create_full 5 2 1 --chunk=64
	grow --chunk=8
	expect_shape 5 2 8 2
	expect_attr reshape_position none
	by_offset --raid-devices=3
	expect_shape 5 3 8 2
	verify_after_restart
}

# Discards and flushes go to both layouts too.
other_requests()
{
	skip_on_oracle "ignores discards in a reshape"
	make_thin 4 $((HEAD_MIB + 2))
	fill_array 5 3
	hold_sync_at 1024
	grow --raid-devices=4
	wait_held
	zero_data $((1200 * KiB)) $((600 * KiB)) discard --zeroout
	write_data offset=1500K length=64K size=64K fua=1 flush=1
	check_data
	finish_reshape
	verify
}

load_driver
run_case "a member is added" add by_offset
run_case "two are, with a new chunk size and layout" add_two
run_case "one is removed" remove by_offset
run_case "larger chunks" rechunk by_offset 128
run_case "RAID5 becomes RAID6, backwards" backwards
run_case "a degraded array grows" degraded
run_case "a mirror grows" from_mirror
run_case "zeroing across the boundary" other_requests
run_case "with a backup file: a member is added, in metadata 0.90" add by_backup --metadata=0.90
run_case "with a backup file: one is removed" remove by_backup
run_case "with a backup file: smaller chunks" rechunk by_backup 4
finish
