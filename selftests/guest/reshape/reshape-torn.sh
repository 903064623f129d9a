#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A power cut between the superblocks of one update, as an array's geometry changes.
# The cases put an earlier superblock back on one device.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

# Stop the array, and leave that device one update behind.
tear()
{
	stop
	tear_update "${MEMBERS[*]}" "$1"
}

needs_mending()
{
	new_array
	refuse mdadm --assemble "$MD" --config=none "${MEMBERS[@]}"
	expect_refusal "doesn't match others"
	[[ $(raidlane mend "${MEMBERS[@]}") == *mended* ]] || fail "nothing was mended"
	[[ $(raidlane mend "${MEMBERS[@]}") != *mended* ]] || fail "it was mended twice"
	reassemble
}

level_change()
{
	create_full 5 3 0
	save_superblocks "${MEMBERS[0]}"
	put_patiently level "${RAID[6]}"
	tear "${MEMBERS[0]}"
	needs_mending
	expect_shape 6 4 16 18
	expect_attr degraded 1
	fail_members "${MEMBERS[1]}"
	check_data
}

beginning()
{
	create_full 5 3 1
	save_superblocks "${MEMBERS[1]}"
	hold_sync_at 0
	grow --raid-devices=4
	tear "${MEMBERS[1]}"
	needs_mending
	expect_shape 5 3 16 2
	expect_attr "dev-${MEMBERS[3]##*/}/slot" none
	verify_after_restart
}

# tear_end MEMBERS OPTION COMMAND...: it runs while the device is short of the last checkpoint.
tear_end()
{
	create_full 5 3 $(($1 - 3))
	halfway "$2"
	save_superblocks "${MEMBERS[1]}"
	finish_reshape
	tear "${MEMBERS[1]}"
	"${@:3}"
	super reshape_position $((POSITIONS * ($1 - 1))) "${MEMBERS[1]}"
}

is_not_mended()
{
	refuse raidlane mend "${MEMBERS[@]}"
	expect_refusal "in the middle of a reshape"
}

end_of_new_chunks()
{
	tear_end 3 --chunk=32 is_not_mended
	needs_mending
	expect_shape 5 3 32 2
	verify
}

# These superblocks differ in nothing that md compares.
end_of_growth()
{
	skip_on_oracle "would use the old data offset"
	tear_end 4 --raid-devices=4 start_is_refused "left in the middle of a reshape"
	assemble active "${MEMBERS[@]}"
	check_data
	verify_after_restart
}

spare_given_a_role()
{
	skip_on_oracle "takes it for rebuilt"
	create_full 5 3 1
	save_superblocks "${MEMBERS[3]}"
	hold_sync_at 0
	remove_members "${MEMBERS[0]}"
	wait_for attr_is "dev-${MEMBERS[3]##*/}/slot" 0
	MEMBERS=("${MEMBERS[@]:1}")
	tear "${MEMBERS[2]}"
	assemble active "${MEMBERS[@]}"
	wait_recovered
	verify
}

# The spare takes the lost member's role, and the new role stays empty, so the data that has
# been moved cannot be read without the spare.
filled_device_behind()
{
	skip_on_oracle "fails to read the data that was moved"
	create_full 5 3 1
	put sync_action frozen
	remove_members "${MEMBERS[0]}"
	MEMBERS=("${MEMBERS[@]:1}")
	put raid_disks 4
	hold_sync_at 768
	put sync_action reshape
	wait_held
	expect_attr "dev-${MEMBERS[2]##*/}/slot" 0
	save_superblocks "${MEMBERS[2]}"
	move_on_to 1024
	tear "${MEMBERS[2]}"

	# This updates the superblocks, but takes no checkpoint.
	resume_held "${MEMBERS[@]}"
	stop
	resume_held "${MEMBERS[@]}"
	expect_attr degraded 1
	check_data
	finish_reshape
	expect_attr degraded 1
	check_data
}

long_gone()
{
	local before

	create_full 5 3 0
	remove_members "${MEMBERS[0]}"
	put_patiently level "${RAID[6]}"
	stop
	before=$(fingerprint "${MEMBERS[@]}")
	refuse raidlane mend "${MEMBERS[@]}"
	expect_refusal "${MEMBERS[0]} had left the array"
	expect "the members' checksum" "$(fingerprint "${MEMBERS[@]}")" "$before"
}

load_driver
run_case "a level change is finished" level_change
run_case "the beginning of a reshape is undone" beginning
run_case "the end of a reshape is finished" end_of_new_chunks
run_case "the end of growth needs no mending" end_of_growth
run_case "a spare is not taken for rebuilt" spare_given_a_role
run_case "a device that a reshape fills stays whole across two restarts" filled_device_behind
run_case "a member that had failed is not brought back" long_gone
finish
