#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# An array that needs what raidlane lacks is refused before anything is written,
# with a log line that names the cause.  raid456 makes the arrays.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# Stop raid456's array, and give it the matching new level.
relabel()
{
	local level

	get level
	level=10${VALUE#raid}
	stop
	super level "$level" "${MEMBERS[@]}"
}

expect_refusal() { start_is_refused "md/raidlane:@MD@: .*$1"; }

# bad_field LEVEL FIELD VALUE REGEX
bad_field()
{
	create "$1" 4
	relabel
	super "$2" "$3" "${MEMBERS[@]}"
	expect_refusal "$4"
}

# dm-raid would treat our private data as raid456's, and write to it.
dm_raid()
{
	local before cause='md/raidlane:.*dm-raid.* not supported'

	unload dm-raid
	load_raidlane replace=1
	# It needs raid456, which a newer md keeps out while we have the levels.
	if [[ $(LC_ALL=C modprobe raid456 2>&1) == *"resource busy"* ]]; then
		cause='raid: unknown target type'
	else
		need_module dm-raid
	fi
	make_disks 3 2
	before=$(fingerprint "${DISKS[@]}")
	refuse make_dm "0 4096 raid raid5_ls 1 32 3 ${DISKS[*]/#/- }"
	unload dm-raid
	expect_log "$cause"
	expect "the members' checksum" "$(fingerprint "${DISKS[@]}")" "$before"
}

skip_on_oracle "supports these"
load_raid456
load_driver
run_case "unknown layout" bad_field raid6 layout 77 'layout'
run_case "a RAID6 layout on RAID5" bad_field raid5 layout 10 'layout'
run_case "too wide a RAID6" bad_field raid6 raid_disks 300 '\b25[3-7]\b'
run_case "dm-raid" dm_raid
finish
