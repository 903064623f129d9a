#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Read errors that a rewrite does not cure, or that meet other requests.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# create_flaky FEATURES: member 0 has them at 64 KiB of the array.
create_flaky()
{
	gated_disks 5 2 4
	make_flaky "${DISKS[0]}" "$1"
	DISKS[0]=$DM
	create_plain 5 --size=256K
	write_data
	restart
}

is_listed() { [[ $(<"$SYS/dev-${1##*/}/bad_blocks") ]]; }

# The rewrite succeeds, and only reading it back shows that it did no good.
read_back()
{
	skip_on_oracle "logs the block, and leaves no entry for it"
	create_flaky "1 error_reads"
	check_data offset=68K length=4K
	wait_for is_listed "${MEMBERS[0]}"
	expect_listed "${MEMBERS[0]}" $((20 * KiB)) $((4 * KiB))
	expect_state "${MEMBERS[0]}" in_sync
	check_data
}

# One sector fails a whole request, but costs only its own block.
different_blocks()
{
	make_disks 5 2
	create_plain 5 --size=256K
	write_data
	restart
	break_range "${MEMBERS[0]}" 512 512
	break_range "${MEMBERS[1]}" $((9 * KiB)) 512
	check_data
	expect_attr degraded 0
}

# With chunks this small, the member merges reads for different stripes.
rebuilt_around()
{
	make_disks 5 2
	create_plain 5 --size=256K --chunk=4
	write_data
	restart
	break_range "${MEMBERS[0]}" $((36 * KiB)) 512
	fail_members "${MEMBERS[1]}"
	re_add_members "${MEMBERS[1]}"
	wait_recovered
	expect_listed "${MEMBERS[1]}" $((36 * KiB)) $((4 * KiB))
}

# The retry is stuck on the parity member when the others arrive.
overlapped()
{
	create_flaky "1 error_reads"
	write_data offset=512K length=64K
	close_gate
	background check_data offset=64K length=8K
	IN_FLIGHT+=("$JOB")
	wait_for stat_reaches "${MEMBERS[4]}" in_flight 1
	start_io check_data offset=68K length=8K
	start_io write_data offset=80K length=8K
	start_io check_data offset=64K length=512
	open_gate
	end_io
	check_data
}

# No tracepoint shows the flag, but dm-flakey can corrupt just the reads that
# have REQ_FAILFAST_DEV.
failfast()
{
	skip_on_oracle "has no failfast reads"
	create_flaky "5 corrupt_bio_byte 100 r 0 $((1 << 8))"
	check_data offset=64K length=16K
	put "dev-${MEMBERS[0]##*/}/state" failfast
	refuse check_data offset=64K length=16K size=512
	expect_refusal "is wrong"

	# A hasty error is no reason to drop the member.
	put "dev-${MEMBERS[1]##*/}/state" failfast
	break_range "${MEMBERS[1]}" $((32 * KiB)) 512
	check_data offset=128K length=64K
	expect_attr degraded 0

	# With no other copy, the member gets all the time it wants.
	fail_members "${MEMBERS[2]}"
	check_data offset=64K length=16K size=512
}

load_driver
run_case "a rewritten block is read back" read_back
run_case "two members fail in different blocks of a chunk" different_blocks
run_case "a rebuild loses only the unreadable block" rebuilt_around
run_case "other requests overlap a retry" overlapped
run_case "failfast" failfast
finish
