#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm --incremental, which udev runs as each member appears.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

# arrive SLOT STARTED
arrive()
{
	md 0 --incremental --export --config="$TMP/mdadm.conf" "${MEMBERS[$1]}"
	says "MD_STARTED=$2"
}

# The array could start, but should wait for its last member.
all_but_one()
{
	local slot

	clean_array 4
	get_uuid
	fill
	stop_fully
	printf '%s\n' "DEVICE ${MEMBERS[*]}" "ARRAY $MD UUID=$UUID" >"$TMP/mdadm.conf"
	for slot in 0 1 2; do
		if ((slot + 1 < 4 - PARITY)); then
			arrive $slot no
		else
			arrive $slot unsafe
		fi
	done
	expect_attr array_state inactive
}

last_member()
{
	all_but_one
	arrive 3 yes
	expect_attr level "$LEVEL"
	expect_attr degraded 0
	check_fill
}

# What mdadm-last-resort@.service does when the wait has been too long.
last_resort()
{
	all_but_one
	md 0 --run "$MD"
	expect_attr degraded 1
	check_fill
}

run_at 5 "the last member starts the array" last_member
run_at 6 "an unsafe array waits for --run" last_resort
finish
