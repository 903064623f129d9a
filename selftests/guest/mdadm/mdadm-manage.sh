#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm --fail, --remove, --re-add, --add and --replace.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

take_out()
{
	md 0 "$MD" --fail "${MEMBERS[$1]}"
	wait_for test ! -e "$SYS/rd$1"
	md 0 "$MD" --remove "${MEMBERS[$1]}"
}

changes()
{
	clean_array 4 --bitmap=internal
	make_disks 3 4
	take_out 3
	fill
	md 0 "$MD" --re-add "${MEMBERS[3]}"
	says "re-added ${MEMBERS[3]}"
	wait_recovered

	take_out 3
	md 0 "$MD" --add "${DISKS[0]}"
	wait_recovered

	md 0 "$MD" --add "${DISKS[1]}" --replace "${DISKS[0]}"
	wait_for is_faulty "${DISKS[0]}"
	wait_recovered

	fail_members "${MEMBERS[@]:0:PARITY}"
	check_fill

	# Nothing could be rebuilt on a new disk now.
	lose_member "$PARITY"
	md 1 "$MD" --add "${DISKS[2]}"
	says 'has failed so using --add cannot work'
}

# The new superblock is a copy of a member's.
bad_blocks()
{
	local slot

	clean_array 3
	fill
	for slot in 0 1 2; do
		get "rd$slot/offset"
		put "rd$slot/bad_blocks" "$((VALUE + 1024 + slot * 64)) 8"
	done
	take_out 2
	make_disks 1 4
	md 0 "$MD" --add "${DISKS[0]}"
	wait_recovered
	check_fill
}

larger_sectors()
{
	local before

	clean_array 4
	make_disks 1 4 blocksize=4096
	before=$(fingerprint "${DISKS[0]}")
	md 1 "$MD" --add "${DISKS[0]}"
	says "has sectors of 4096 bytes, and $MD of 512"
	expect "the disk's checksum" "$(fingerprint "${DISKS[0]}")" "$before"
}

run_at 6 "members leave, return and are replaced" changes
# Debian's mdadm gets these wrong.
COMPARE=
run_case "a blank disk joins members that have bad blocks" run_scenario bad_blocks 5
run_at 5 "a disk with larger sectors is refused" larger_sectors
finish
