#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm --assemble, from a list of members and from mdadm.conf.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

# members METADATA
members()
{
	clean_array 4 --metadata="$1"
	fill
	stop_fully

	md_assemble 1 "${MEMBERS[@]:PARITY + 1}"
	says 'not enough to start the array'
	wait_gone
	md_assemble 1 "${MEMBERS[@]:PARITY}"
	says 'use --run to insist'
	wait_gone
	md_assemble 0 --run "${MEMBERS[@]:PARITY}"
	expect_attr level "$LEVEL"
	expect_attr degraded "$PARITY"
	check_fill
	md 0 --stop "$MD"
}

# configure LEVEL
configure()
{
	printf '%s\n' "DEVICE ${MEMBERS[*]}" "ARRAY $MD level=$1 UUID=$UUID" \
		>"$TMP/mdadm.conf"
}

# The same bytes at another level are another array.
config()
{
	clean_array 4
	get_uuid
	stop_fully
	if [[ $LEVEL == *x ]]; then
		configure "${LEVEL%x}"
	else
		configure raid4
	fi
	md 2 --assemble "$MD" --config="$TMP/mdadm.conf" --verbose
	says 'wrong raid level'

	configure "$LEVEL"
	md 0 --assemble "$MD" --config="$TMP/mdadm.conf"
	expect_attr degraded 0
	expect_attr level "$LEVEL"
}

run_at 5 "metadata 1.0" members 1.0
run_at 6 "metadata 1.1" members 1.1
run_at 5 "level= in mdadm.conf" config
finish
