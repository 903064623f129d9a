# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2119,SC2120
#
# log-lib.sh, and reshapes that a case can hold wherever it likes.

# shellcheck source=../lib/log-lib.sh
. "${BASH_SOURCE[0]%/*}/log-lib.sh"

# The sectors of data on each member.  As many again lie unused behind them.
POSITIONS=2048

md() { "${MDADM:-mdadm}" "$@" >"$TMP/mdadm" 2>&1 || fail "mdadm $*: $(<"$TMP/mdadm")"; }
grow() { md --grow "$MD" "$@"; }
reassemble() { new_array; md --assemble "$MD" --config=none "$@" "${MEMBERS[@]}"; }

# fill_array LEVEL MEMBERS [MDADM OPTION]...: a full array on the first of DISKS.
# The others become spares, with rubbish on them.
fill_array()
{
	local spare

	create_on "$1" "${DISKS[*]:0:$2}" --assume-clean --size=$((POSITIONS / 2)) "${@:3}"
	write_data size=64K flush=1
	SPARES=("${DISKS[@]:$2}")
	for spare in "${SPARES[@]}"; do
		damage "$spare" $((-MiB)) $((MiB + POSITIONS * 512))
	done
	((${#SPARES[@]} == 0)) || add_members "${SPARES[@]}"
	MEMBERS=("${DISKS[@]}")
	hurry
}

# create_full LEVEL MEMBERS SPARES [MDADM OPTION]...
create_full()
{
	make_disks $(($2 + $3)) $((HEAD_MIB + POSITIONS / 1024))
	fill_array "$1" "$2" "${@:4}"
}

is_reshaped() { attr_is reshape_position none && attr_is sync_action idle; }

# halfway OPTION...: where both layouts have whole stripes, as a revert needs.
halfway()
{
	hold_sync_at 768
	grow "$@"
	wait_held
}

# move_on_to SECTOR: let a held reshape go that far.
move_on_to() { hold_sync_at "$1"; wait_held; }

finish_reshape()
{
	hurry
	put sync_max max
	wait_for is_reshaped
}

# Finish a held reshape in a few stages, with the load running in and between them.
finish_under_load()
{
	local position

	start_load
	for position in $((POSITIONS / 4)) $((POSITIONS / 2)) $((POSITIONS * 3 / 4)); do
		((position <= HELD_AT)) || move_on_to $position
		load_progress 20
	done
	finish_reshape
	stop_load
}

# resume_held MEMBER...: start a half-reshaped array, held where it is.
resume_held()
{
	assemble read-auto "$@"
	put sync_max 0
	put array_state active
}

# expect_shape LEVEL MEMBERS CHUNK_KIB LAYOUT
expect_shape()
{
	local name=$1

	[[ $name != [56] ]] || name=${RAID[name]}
	wait_for attr_is level "$name"
	expect "raid_disks" "$(<"$SYS/raid_disks")" "$2"
	expect "chunk_size" "$(<"$SYS/chunk_size")" $(($3 * KiB))
	expect "layout" "$(<"$SYS/layout")" "$4"
}

# expect_size DATA_MEMBERS
expect_size() { get_sectors "$MD"; expect "the array's size" "$SECTORS" $(($1 * POSITIONS)); }

# What the superblocks say must work as well as what was in memory.
verify_after_restart()
{
	local spare

	wait_idle
	restart
	# Or they would step in for the members that verify fails.
	for spare in "${MEMBERS[@]}"; do
		! attr_is "dev-${spare##*/}/slot" none || put_patiently "dev-${spare##*/}/state" remove
	done
	verify
}
