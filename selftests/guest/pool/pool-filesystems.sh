#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# ext4 and XFS outlive more lost members than a pool has parities.

# shellcheck source=../lib/pool-lib.sh
. "$(dirname "$0")/pool-lib.sh"
# shellcheck source=../lib/filesystem-lib.sh
. "$(dirname "$0")/filesystem-lib.sh"

# survives FILESYSTEM LEVEL WIDTH
survives()
{
	MEMBER_MIB=8
	create "$2" 8 --layout="pool:$3,spares=3"
	hurry
	start_copying "$1"
	for role in 6 1 3; do
		load_progress 10
		absorb $role
	done
	drop_redundancy
	load_progress 10
	stop_copying
	check_copies "$1"
}

make_tree
run_case "ext4 on RAID5 without four of eight members" survives ext4 5 3
run_case "XFS on RAID6 without five" survives xfs 6 4
finish
