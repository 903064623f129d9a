#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The counters show that each write is planned by fewest reads, and that writes
# which meet on a row share a batch.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

expect_batches()
{
	expect_counter full_writes -eq "$1"
	expect_counter rmw_writes -eq "$2"
	expect_counter rcw_writes -eq "$3"
}

count_batches()
{
	local kind

	BATCHES=0
	for kind in full rmw rcw; do
		get raidlane/${kind}_writes
		((BATCHES += VALUE)) || true
	done
}

# Eight data members, and a stripe to each write.
plans()
{
	create "$1" $(($1 + 4))
	write_data length=128K
	expect_batches 1 0 0
	expect_counter parity_read_bytes -eq 0
	write_data offset=128K length=4K
	expect_batches 1 1 0
	expect_counter parity_read_bytes -eq $((($1 - 3) * 4 * KiB))
	write_data offset=256K length=112K
	expect_batches 1 1 1
	expect_counter parity_read_bytes -eq $((($1 - 3) * 4 * KiB + 16 * KiB))
	verify
}

# create_gated LEVEL SLOT
create_gated()
{
	make_disks 8 2
	make_gated "${DISKS[$2]}"
	DISKS[$2]=$DM
	create_on "$1" "${DISKS[*]}" --assume-clean --layout=parity-last
	put safe_mode_delay 0
	write_data offset=1M length=4K
	close_gate
}

# The first write waits for a read of its old data, and fifteen more arrive.
joins()
{
	local first

	create_gated "$1" 0
	background write_data length=4K
	first=$JOB
	wait_for stat_reaches "$MD" in_flight 1
	background write_data offset=4K length=60K size=4K depth=15
	wait_for attr_reaches raidlane/joins 15
	open_gate
	wait "$first"
	wait "$JOB"
	count_batches
	expect "the number of batches for 16 writes" $((BATCHES - 1)) 1
	verify
}

# A full stripe is frozen at once, so later writes wait and go together.
waits()
{
	local first

	create_gated 5 7
	get_stat "${MEMBERS[0]}" writes
	background write_data length=112K
	first=$JOB
	wait_for stat_reaches "${MEMBERS[0]}" writes $((VALUE + 1))
	background write_data length=64K size=4K depth=16
	wait_for attr_reaches raidlane/row_waits 16
	open_gate
	wait "$first"
	wait "$JOB"
	count_batches
	((BATCHES - 2 < 16)) || fail "16 writes that waited took $((BATCHES - 2)) batches"
	verify
}

skip_on_oracle "has no counters"
load_driver
for level in 5 6; do
	run_case "RAID$level plans by fewest reads" plans $level
	run_case "RAID$level, writes join an open batch" joins $level
done
run_case "writes wait for a frozen batch" waits
finish
