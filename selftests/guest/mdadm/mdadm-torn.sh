#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A power cut between the superblocks of the update that gives a spare its role.
# The array must start without --run or --force, and must not trust the spare's data.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

skip_on_oracle "needs --run or --force, and may then take the spare for rebuilt"
COMPARE=

# Each of these leaves slot 0 waiting for a spare.  OLD lists the devices that stay.

rebuild()
{
	clean_array 4
	fill
	remove_members "${MEMBERS[0]}"
	OLD=("${MEMBERS[@]:1}")
}

journalled()
{
	local journal

	make_disks 1 40
	journal=${DISKS[0]}
	clean_array 4 --write-journal="$journal"
	fill
	remove_members "${MEMBERS[0]}"
	OLD=("$journal" "${MEMBERS[@]:1}")
}

replacement()
{
	clean_array 4
	fill
	put "dev-${MEMBERS[0]##*/}/state" want_replacement
	OLD=("${MEMBERS[@]}")
}

copy_back()
{
	clean_array 7 --layout=pool:4
	fill
	remove_members "${MEMBERS[0]}"
	wait_for attr_is raidlane/pool_absorbed 0
	OLD=("${MEMBERS[@]:1}")
}

# Stop the array once the device NEW, which is full of rubbish, has its role and no data.
# Each device's superblock from before that is left in a file.
give_role()
{
	wait_idle
	put sync_action frozen
	make_disks 1 4
	NEW=${DISKS[0]}
	damage "$NEW" 0 3M
	add_members "$NEW"
	wait_clean
	save_superblocks "${OLD[@]}" "$NEW"
	hold_sync_at 0
	put sync_action idle
	wait_for attr_is "dev-${NEW##*/}/slot" 0
	stop_fully
	# The update that gave the role had 0 here.  Newer kernels store 3 at the stop.
	super recovery_offset 0 "$NEW"
}

# miss_update DEVICE...
miss_update() { tear_update "${OLD[*]} $NEW" "$@"; }

by_assemble() { md_assemble 0 "$@"; never_says ignoring; }

# Old members that have all missed the update cannot know of the new device.  They start the
# array without it, and it has to be added again.
by_incremental()
{
	local device

	name_in_conf
	for device; do
		if [[ $device == "$NEW" && -e $SYS/sync_action ]]; then
			add_members "$NEW"
		else
			md 0 --incremental --config="$TMP/conf" "$device"
		fi
	done
	[[ -e $SYS/sync_action ]] || fail "the array has not started: $OUT"
}

is_in_sync() { [[ $(<"$SYS/dev-${1##*/}/state") == in_sync ]]; }

# torn rebuild|journalled|replacement|copy_back MISSED WAY first|last
# The update has missed the "new" device, the "old" ones, or "one" of those.
# mdadm is given the new device first or last.
torn()
{
	"$1"
	give_role
	case $2 in
	new) miss_update "$NEW" ;;
	old) miss_update "${OLD[@]}" ;;
	one) miss_update "${OLD[1]}" ;;
	esac
	[[ $4 == first ]] && MEMBERS=("$NEW" "${OLD[@]}") || MEMBERS=("${OLD[@]}" "$NEW")
	"by_$3" "${MEMBERS[@]}"
	check_fill

	put array_state active
	hurry
	[[ $1 != replacement ]] || put "dev-${OLD[0]##*/}/state" want_replacement
	wait_for is_in_sync "$NEW"
	wait_recovered
	check_fill
	scrub check 0
}

# stale_and_ahead [RECOVERY_OFFSET]
# Updates that reached slot 0 alone have put it one event ahead of the others, which have
# since run without it.  Their tables look like those above, but this device claims to have data.
stale_and_ahead()
{
	local device

	clean_array 4
	fill
	stop_fully
	md_assemble 0 --run "${MEMBERS[@]:1}"
	put array_state active
	fill
	stop_fully
	super events 999 "${MEMBERS[@]:1}"
	super events 1000 "${MEMBERS[0]}"
	if (($#)); then
		super feature_map 2 "${MEMBERS[0]}"
		super recovery_offset "$1" "${MEMBERS[0]}"
	fi

	md_assemble 1 "${MEMBERS[@]}"
	says "reports ${MEMBERS[0]} as failed"
	wait_gone
	name_in_conf
	for device in "${MEMBERS[@]}"; do
		md 0 --incremental --config="$TMP/conf" "$device"
		says "not enough to start"
	done
}

# run_torn KIND MISSED WAY PLACE
run_torn() { run_at 5 "$1, missed by $2, by $3, new device $4" torn "$@"; }

if [[ $LONG ]]; then
	for kind in rebuild journalled replacement copy_back; do
		for missed in new old one; do
			for way in assemble incremental; do
				run_torn $kind $missed $way first
				run_torn $kind $missed $way last
			done
		done
	done
else
	run_torn copy_back new assemble last
	run_torn copy_back old assemble last
	run_torn journalled old assemble first
	run_torn rebuild new incremental last
	run_torn rebuild old incremental first
	run_torn replacement old incremental first
fi
run_at 5 "a stale member that is one event ahead does not start the array" stale_and_ahead
run_at 5 "nor does one that is rebuilt up to 2 TiB" stale_and_ahead $((1 << 32))
finish
