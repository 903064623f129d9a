#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# --replace copies a member while the array keeps its redundancy and takes writes.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# replace_up_to SECTOR: fill the array, and copy OLD to SPARE that far.
replace_up_to()
{
	write_data
	make_spare
	OLD=${MEMBERS[1]}
	hold_sync_at "$1"
	add_members "$SPARE"
	mdadm "$MD" --quiet --replace "$OLD" --with "$SPARE"
	wait_held
}

# Replace member 1, OLD, with SPARE, and wait halfway.
start_replacing()
{
	create "$1" 5
	replace_up_to 1024
	expect_state "$SPARE" replacement
	expect_attr degraded 0
	churn count=100
}

finish_replacing()
{
	start_load
	put sync_max max
	wait_for has_state "$SPARE" in_sync
	wait_for attr_is "dev-${OLD##*/}/slot" none
	stop_load
	expect_state "$OLD" faulty
	expect_attr "dev-${SPARE##*/}/slot" 1
	expect_listed "$SPARE"
	verify
}

under_load()
{
	start_replacing "$1"
	finish_replacing
}

old_fails()
{
	start_replacing 5
	fail_members "$OLD"
	expect_attr degraded 1
	churn count=100
	finish_replacing
}

# With no role lacking, md's event count is the same after the writes as before.
new_is_absent()
{
	skip_on_oracle "takes it back as it is"
	start_replacing 5
	restart
	write_data
	wait_clean
	stop
	assemble active "${MEMBERS[@]}" "$SPARE"
	wait_idle
	check_data
}

old_is_unreadable()
{
	start_replacing 6
	break_range "$OLD" $((768 * KiB)) $((32 * KiB))
	finish_replacing
}

new_fails()
{
	start_replacing 5
	break_range "$SPARE" $((768 * KiB)) 512
	put sync_max max
	wait_for is_faulty "$SPARE"
	expect_state "$OLD" in_sync
	churn count=100
	verify
}

# The parity is gone too, so only the replacement has the block.
read_from_new()
{
	start_replacing 5
	break_range "$OLD" $((256 * KiB)) $((32 * KiB))
	fail_members "${MEMBERS[3]}"
	check_data
}

read_from_old()
{
	start_replacing 5
	break_range "$SPARE" $((256 * KiB)) $((32 * KiB))
	fail_members "${MEMBERS[3]}"
	check_data
}

# Each copy lacks another block of one chunk.
read_from_both()
{
	start_replacing 5
	break_range "$OLD" $((256 * KiB)) $((4 * KiB))
	fail_members "${MEMBERS[3]}"
	break_range "$SPARE" $((264 * KiB)) $((4 * KiB))
	check_data
}

# Stripes 16 and 17 need the replacement's blocks for their parity.
write_by_new()
{
	start_replacing 5
	break_range "$OLD" $((256 * KiB)) $((32 * KiB))
	fail_members "${MEMBERS[3]}"
	churn offset=1M length=128K size=2K count=60
	check_data
}

rebuild_from_new()
{
	start_replacing 5
	break_range "$OLD" $((256 * KiB)) $((32 * KiB))
	put sync_action frozen
	remove_members "${MEMBERS[3]}"
	make_spare
	add_members "$SPARE"
	put sync_max max
	put sync_action idle
	wait_recovered
	expect_listed "$SPARE"
	refuse is_logged "write error"
	check_data
}

# When a member fails, md takes the resync's progress for the replacement's.
old_fails_in_resync()
{
	make_disks 5 2
	create_on 5 "${DISKS[*]}" --assume-clean --bitmap=internal --bitmap-chunk=64K
	replace_up_to 256
	stop

	# Only the last chunk's bit is set.
	assemble read-auto "${MEMBERS[@]}" "$SPARE"
	put sync_action frozen
	put bitmap_set_bits 15
	put_patiently resync_start 0
	hold_sync_at 1984
	put array_state active
	put sync_action idle
	wait_held
	expect_attr sync_action resync
	fail_members "$OLD"
	put sync_max max
	wait_recovered
	verify
}

# A crash may have left the two copies different, and parity will go by the new one.
resync_by_new()
{
	skip_on_oracle "leaves the old copy as it is"
	make_disks 5 2
	create_plain 5
	replace_up_to 1024
	stop
	super resync_offset 0 "${MEMBERS[@]}" "$SPARE"
	assemble read-auto "${MEMBERS[@]}" "$SPARE"
	break_range "$OLD" $((256 * KiB)) $((4 * KiB))
	break_range "${MEMBERS[4]}" $((256 * KiB)) $((4 * KiB))
	hold_sync_at 1024
	put array_state active
	wait_held
	# The old copy does not take the write either.
	expect_listed "$OLD" $((256 * KiB)) $((4 * KiB))
	check_data
}

# restarted BEFORE AFTER: each is "raid456" or "driver".
restarted()
{
	local number=6

	load_raid456
	if [[ $1 == raid456 ]]; then
		start_replacing raid6
	else
		start_replacing 6
	fi
	stop
	[[ $2 == raid456 || $ORACLE ]] || number=106
	super level $number "${MEMBERS[@]}" "$SPARE"
	assemble read-auto "${MEMBERS[@]}" "$SPARE"
	expect_attr "dev-${SPARE##*/}/recovery_start" 1024
	hold_sync_at 1536
	churn count=100
	wait_held
	finish_replacing
}

load_driver
run_case "RAID5 under load" under_load 5
run_case "the old member fails halfway" old_fails
run_case "the old member has unreadable blocks" old_is_unreadable
run_case "the new member fails halfway" new_fails
run_case "or is absent for a while" new_is_absent
run_case "the new member serves what the old one cannot" read_from_new
run_case "also for a write" write_by_new
run_case "and for the rebuild of another" rebuild_from_new
run_case "the old member serves what the new one cannot" read_from_old
run_case "each serves part of a chunk" read_from_both
run_case "the old member fails during a resync" old_fails_in_resync
run_case "a resync that uses the new copy overwrites the old" resync_by_new
run_case "raid456 finishes what we began" restarted driver raid456
run_case "we finish what raid456 began" restarted raid456 driver
[[ -z $LONG ]] || run_case "we finish what we began" restarted driver driver
finish
