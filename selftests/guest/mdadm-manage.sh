#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm --fail, --remove, --re-add, --add and --replace.

# shellcheck source=mdadm-lib.sh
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

run_at 6 "members leave, return and are replaced" changes
finish
