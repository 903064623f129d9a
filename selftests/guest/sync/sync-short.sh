#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A sync that is cut short, or that cannot read a column, does not count that part as done.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly AT=$((256 * KiB))

# Parity is wrong at AT, and a resync is due but may not begin.
start_unsynced()
{
	stop
	damage "${MEMBERS[-1]}" $AT 4K
	super resync_offset 0 "${MEMBERS[@]}"
	assemble read-auto "${MEMBERS[@]}"
	hold_sync_at 256
	put array_state active
	wait_held
}

create_written()
{
	make_disks 4 2
	create_plain "$1" "${@:2}"
	write_data
}

# for_two break_range|heal_range
for_two()
{
	"$1" "${MEMBERS[0]}" $AT 512
	"$1" "${MEMBERS[1]}" $AT 512
}

# md begins the resync again after each failure, and raid456 then passes over the rest.
array_fails()
{
	create_written 5
	start_unsynced
	put sync_action frozen
	fail_members "${MEMBERS[0]}"
	refuse fail_members "${MEMBERS[1]}"
	put_patiently sync_max max
	put_patiently sync_action idle
	wait_for is_logged "the resync is still due from sector 256 on: the array has failed"
	wait_for attr_is sync_action frozen
	expect_attr resync_start 256
}

listed()
{
	create_written 5
	start_unsynced
	for_two break_range
	release_sync
	expect_log "cannot sync 8 sectors at $((AT / 512))"
	expect_listed "${MEMBERS[3]}" $AT $((4 * KiB))
	expect_attr raidlane/parity_state unproven
	for_two heal_range
	scrub check 0
	expect_listed "${MEMBERS[3]}"
	verify
}

release_sync()
{
	put sync_max max
	wait_for attr_is resync_start none
	wait_idle
}

# With no bad-block list, only the checkpoint and the bitmap can remember the column.
park()
{
	create_written 5 --bitmap=internal --bitmap-chunk=64K --delay=60
	drop_bad_block_lists
	put bitmap_set_bits 0-15
	start_unsynced
	for_two break_range
	put sync_max max
	wait_for is_logged "the resync is still due"
	wait_for attr_is sync_action frozen
	get resync_start
	((VALUE <= AT / 512)) || fail "the checkpoint is at $VALUE"
	for_two heal_range
}

tried_again()
{
	park
	put_patiently sync_action idle
	release_sync
	verify
}

gives_way()
{
	park
	make_spare
	add_members "$SPARE"
	fail_members "${MEMBERS[3]}"
	wait_for has_state "$SPARE" in_sync
	wait_recovered
	expect_log "the resync gives way to a rebuild"
	verify
}

# The superblocks record the new device of a replacement, but not the wish for it.
gives_way_after_restart()
{
	create_written 5
	drop_bad_block_lists
	make_spare
	add_members "$SPARE"
	wait_idle
	hold_sync_at 256
	put "dev-${MEMBERS[0]##*/}/state" want_replacement
	wait_held
	stop
	super resync_offset 0 "${MEMBERS[@]}" "$SPARE"
	assemble read-auto "${MEMBERS[@]}" "$SPARE"
	for_two break_range
	hurry
	put array_state active
	wait_for has_state "$SPARE" in_sync
}

called_off()
{
	park
	put_patiently resync_start none
	fail_members "${MEMBERS[3]}"
	wait_for try_put array_state clean
	# This write waits for md's thread to mark the array active.
	write_data length=4K
	expect_attr sync_action frozen
}

# Set VALUE to the superblock's resync_offset, which is 0 until the array is marked clean.
has_checkpoint()
{
	blockdev --flushbufs "${MEMBERS[2]}"
	read -r VALUE < <(od -An -tu8 -j $((4096 + 208)) -N8 "${MEMBERS[2]}")
	((VALUE))
}

paused()
{
	create_written 5
	drop_bad_block_lists
	start_unsynced
	for_two break_range
	hold_sync_at 1024
	wait_held
	put safe_mode_delay 0.01
	write_data length=4K
	wait_for has_checkpoint
	((VALUE <= AT / 512)) || fail "the superblock has the checkpoint at $VALUE"
}

unread_by_check()
{
	create_written 5
	scrub check 0
	for_two break_range
	scrub check 0
	expect_log "cannot sync 8 sectors at $((AT / 512))"
	expect_attr raidlane/parity_state unproven
	expect_listed "${MEMBERS[3]}"
}

interrupted()
{
	create_written 5
	hold_sync_at 256
	put sync_action check
	wait_held
	put sync_action idle
	expect_log "cut short, and has not covered sectors 256 to 2048"
	expect_attr raidlane/parity_state unproven
}

skip_on_oracle "counts all that md has asked for as done"
# Messages are limited to ten at a time, and a new module starts afresh.
load_raidlane parity=auto
run_case "a resync stays due when the array fails" array_fails
run_case "parity that a resync cannot check is listed as bad" listed
run_case "without a list, the resync stays due from there" tried_again
run_case "but it holds up no rebuild" gives_way
run_case "nor a replacement that began before a restart" gives_way_after_restart
run_case "once it is called off, a failure lifts no freeze" called_off
run_case "a pause at sync_max does not record the column as done" paused
run_case "a check that cannot read a column proves nothing" unread_by_check
run_case "nor does one that is interrupted" interrupted
finish
