#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A reshape or level change that cannot be done is refused before anything changes.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

shape() { cat "$SYS"/{level,raid_disks,chunk_size,layout,reshape_position}; }

is_answered() { refuse put "${@:2}"; is_logged "$1"; }

# is_refused REGEX ATTRIBUTE VALUE: md may at first be too busy to ask the driver.
is_refused()
{
	local before

	before=$(shape)
	wait_for is_answered "$@"
	expect "the array's shape" "$(shape)" "$before"
}

geometry()
{
	POSITIONS=2080
	make_disks 4 $((HEAD_MIB + 2))
	fill_array 6 4
	is_refused "not a multiple of both chunk sizes" chunk_size $((64 * KiB))
	is_refused "cannot reshape: .*chunk" chunk_size $((24 * KiB))
	is_refused "cannot reshape: .*layout" layout 77
	is_refused "cannot reshape: .*members" raid_disks 3
	is_refused "no new shape or data offset" sync_action reshape
	put_patiently raid_disks 7
	is_refused "not enough spares" sync_action reshape
	put_patiently raid_disks 4
	verify_after_restart
}

too_small()
{
	create_full 5 4 0
	put_patiently raid_disks 3
	is_refused "array_size has to be reduced" sync_action reshape
	check_data
}

levels()
{
	create_full 6 4 0
	is_refused "the RAID6 has to be reshaped first" level "${RAID[5]}"
	check_data
	stop

	make_disks 3 $((HEAD_MIB + 1))
	new_array
	md --create "$MD" --run --config=none --level=1 --raid-devices=3 --assume-clean \
		"${DISKS[@]}"
	is_refused "a RAID1 has to have two members" level "${RAID[5]}"
}

with_log()
{
	ram_disks ppl
	create_logged ppl 5
	is_refused "cannot reshape: a PPL or a journal" chunk_size $((32 * KiB))
	is_refused "cannot change the level: a PPL or a journal" level "${RAID[6]}"
}

# md stores a new layout before it asks, and the old one if it is refused.
meanwhile()
{
	create_full 5 3 1
	halfway --layout=right-symmetric
	put sync_action frozen
	is_refused "another reshape is under way" chunk_size $((32 * KiB))
	is_refused "cannot resize: a reshape" component_size 512
	is_refused "cannot change in a reshape" consistency_policy ppl
	try_put layout 0 || true
	put sync_action idle
	finish_reshape
	expect_shape 5 3 16 3
	verify_after_restart
}

# refused_with FIELD VALUE GOOD_VALUE REGEX
refused_with()
{
	super "$1" "$2" "${MEMBERS[@]}"
	start_is_refused "md/raidlane:@MD@: .*$4"
	super "$1" "$3" "${MEMBERS[@]}"
}

metadata()
{
	local position=$((768 * 3))

	create_full 5 3 1
	halfway --raid-devices=4
	stop
	refused_with reshape_position $((position + 8)) $position "not at the start of a stripe"
	refused_with reshape_position $((3 << 40)) $position "not at the start of a stripe"
	refused_with delta_disks $((1 << 31)) 1 "members"
	refused_with delta_disks 3 1 "members"
	# Newer mdadm notes there which level it will ask for afterwards.
	super new_level 0 "${MEMBERS[@]}"
	resume_held "${MEMBERS[@]}"
	finish_reshape
	verify
}

# Only mdadm can know whether the stripes that were being moved need its backup.
in_place()
{
	create_full 5 3 0
	hold_sync_at 512
	put_patiently layout 0
	put_patiently sync_action reshape
	wait_held
	stop
	start_is_refused "it works in place"
	resume_held "${MEMBERS[@]}"
	# With no limit it waits for a monitor that would keep a backup, but not for ever.
	[[ $LONG ]] || move_on_to 1024
	finish_reshape
	[[ -z $LONG ]] || expect_log "a crash now would lose data"
	verify
}

skip_on_oracle "does not give these reasons"
load_driver
run_case "geometries that cannot work" geometry
run_case "fewer members than the array's size needs" too_small
run_case "level changes" levels
run_case "with a log" with_log
run_case "other changes in a reshape" meanwhile
run_case "absurd metadata" metadata
run_case "a reshape in place does not resume unseen" in_place
finish
