#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Reclaim asks for a row that a write is already writing out, and shares its next batch with
# a small write to another slot.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

is_over() { ! kill -0 "$1" 2>/dev/null; }

# Six members make a small write narrow.  The seventh disk is the journal.
shared_batch()
{
	local switch

	skip_on_oracle "has no batches"
	gated_disks 7 $((HEAD_MIB + 4)) 0
	create_small back 5
	put journal_mode write-through
	put journal_mode write-back
	put raidlane/stall_ms 0
	write_data offset=$CHUNK length=4K
	expect_counter journal_cached_blocks -eq 1

	# Part of a block cannot be staged, so this write takes the row to the members.
	close_gate
	start_io write_data size=512 length=512
	wait_for lanes_match "member:0"
	get raidlane/row_waits
	local waits=$VALUE
	background put journal_mode write-through
	switch=$JOB
	wait_for attr_reaches raidlane/row_waits $((waits + 1))
	start_io write_data offset=$((2 * CHUNK)) length=4K
	wait_for attr_reaches raidlane/row_waits $((waits + 2))
	open_gate
	end_io
	wait "$switch"

	# A suspension waits for all that reclaim has asked for.
	background put suspend_lo 0
	wait_for is_over "$JOB"
	verify
}

load_driver
run_case "both end, and the array can be suspended" shared_batch
finish
