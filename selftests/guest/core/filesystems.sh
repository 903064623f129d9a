#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# ext4 and XFS see no error while members fail and are rebuilt under load, and
# afterwards pass fsck and hold the right files with no redundancy left.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=../lib/filesystem-lib.sh
. "$(dirname "$0")/filesystem-lib.sh"

# survives FILESYSTEM LEVEL
survives()
{
	local round

	MEMBER_MIB=6
	create "$2" "$2"
	hurry
	start_copying "$1"
	for ((round = 0; round < (LONG ? 10 : 1); round++)); do
		load_progress 10
		drop_redundancy
		load_progress 10
		re_add_members "${DROPPED[@]}"
		# RAID6 loses a member again in the middle of the rebuild.
		if (($2 == 6)); then
			fail_members "${DROPPED[1]}"
			wait_recovered 1
			re_add_members "${DROPPED[1]}"
		fi
		wait_recovered
	done
	stop_copying

	scrub check 0
	drop_redundancy
	check_copies "$1"
}

load_driver
make_tree
run_case "ext4 on RAID5" survives ext4 5
run_case "XFS on RAID6" survives xfs 6
if [[ $LONG ]]; then
	run_case "ext4 on RAID6" survives ext4 6
	run_case "XFS on RAID5" survives xfs 5
fi
finish
