#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A sync that is cut short, or that cannot read a column, does not count that part as done.

# shellcheck source=fault-lib.sh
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
run_case "a check that cannot read a column proves nothing" unread_by_check
run_case "nor does one that is interrupted" interrupted
finish
