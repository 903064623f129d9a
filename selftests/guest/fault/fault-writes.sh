#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A range that a member fails to take goes in its bad-block list, and comes off
# it when a write succeeds.  A member that has no room for the entry fails.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly CHUNK=$((16 * KiB))

create_written()
{
	make_disks "$1" 2
	create_plain "$1" --size=256K
	write_data
}

listed()
{
	create_written "$1"
	break_range "${MEMBERS[1]}" $CHUNK $CHUNK
	write_data offset=64K length=64K
	expect_listed "${MEMBERS[1]}" $CHUNK $CHUNK
	expect_state "${MEMBERS[1]}" in_sync
	expect_state "${MEMBERS[1]}" want_replacement

	# The old data is readable again, and must not come back.
	heal_range "${MEMBERS[1]}" $CHUNK $CHUNK
	restart
	expect_listed "${MEMBERS[1]}" $CHUNK $CHUNK
	check_data

	write_data offset=64K length=64K
	restart
	expect_listed "${MEMBERS[1]}"
	verify
}

spare_takes_over()
{
	create_written 5
	make_spare
	add_members "$SPARE"
	break_range "${MEMBERS[1]}" $CHUNK $CHUNK
	write_data offset=64K length=64K
	wait_for is_faulty "${MEMBERS[1]}"
	wait_recovered
	expect_state "$SPARE" in_sync
	expect_listed "$SPARE"
	verify
}

fill_list()
{
	local i

	# The list holds 512 entries.  These are past the end of the data.
	for ((i = 0; i < ${1:-512}; i++)); do
		put "dev-${MEMBERS[1]##*/}/bad_blocks" "$((HEAD_SECTORS + 1024 + 2 * i)) 1"
	done
}

# no_room COMMAND
no_room()
{
	create_written 5
	"$1"
	break_range "${MEMBERS[1]}" $CHUNK $CHUNK
	write_data offset=64K length=64K
	expect_state "${MEMBERS[1]}" faulty
	check_data
}

# The last free entry takes the start of the range, up to a sector that is listed.
nearly_fill_list()
{
	fill_list 510
	put "dev-${MEMBERS[1]##*/}/bad_blocks" "$((HEAD_SECTORS + CHUNK / 512 + 8)) 8"
	# Have the list saved with the superblock.
	write_data length=4K
}

# A small write looks only at its own member and the parity, until it fails.
beside_a_bad_block()
{
	skip_on_oracle "plans every write from all members"
	make_disks 5 2
	make_flaky "${DISKS[0]}" "1 error_writes"
	DISKS[0]=$DM
	create_plain 5 --size=256K
	put "dev-${MEMBERS[1]##*/}/bad_blocks" "$((HEAD_SECTORS + CHUNK / 512)) 8"

	# Parity covers the failed write only in the column in which nothing else is lost.
	refuse write_data offset=64K length=4K
	expect_refusal "Input/output error"
	write_data offset=68K length=4K
	check_data offset=68K length=4K
}

# As when a cable comes loose for a moment.
two_members()
{
	local member

	skip_on_oracle "does not write to a block that it has just listed"
	create_written "$1"
	for member in "${MEMBERS[@]:0:2}"; do
		break_range "$member" 0 $CHUNK
	done
	if (($1 == 5)); then
		refuse write_data length=64K
		expect_refusal "Input/output error"
	else
		write_data length=64K
	fi
	for member in "${MEMBERS[@]:0:2}"; do
		heal_range "$member" 0 $CHUNK
		expect_listed "$member" 0 $CHUNK
	done

	write_data length=64K
	expect_listed "${MEMBERS[0]}"
	expect_listed "${MEMBERS[1]}"
	fail_members "${MEMBERS[2]}"
	make_spare
	add_members "$SPARE"
	wait_recovered
	expect_listed "$SPARE"
	verify
}

load_driver
for level in 5 6; do
	run_case "RAID$level, listed and cleared" listed $level
	run_case "RAID$level, two members fail briefly in one place" two_members $level
done
run_case "a failed write is an error if another member has lost the column" beside_a_bad_block
run_case "a spare takes over" spare_takes_over
run_case "with no list the member fails" no_room drop_bad_block_lists
run_case "with a full list the member fails" no_room fill_list
run_case "so it does if only part of the range fits" no_room nearly_fill_list
finish
