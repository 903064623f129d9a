#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# After a crash parity may be stale, so it cannot stand in for a missing member.
# Such an array starts only when the administrator insists.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

create_dirty()
{
	create "$1" 5
	write_data
	stop
	super resync_offset 0 "${MEMBERS[@]}"
}

refused_unless_forced()
{
	local before

	create_dirty "$1"
	before=$(fingerprint "${MEMBERS[@]}")
	refuse assemble active "${MEMBERS[@]:1}"
	expect_log "${MD##*/}: cannot start dirty degraded array"
	stop
	expect "the members' checksum" "$(fingerprint "${MEMBERS[@]}")" "$before"

	new_array
	mdadm --assemble "$MD" --quiet --config=none --force --run "${MEMBERS[@]:1}"
	expect_attr degraded 1
	churn
	check_data
}

whole()
{
	create_dirty 6
	damage "${MEMBERS[4]}" 0 16K	# the first stripe's P
	assemble active "${MEMBERS[@]}"
	wait_for attr_is resync_start none
	verify
}

load_driver
run_case "RAID5" refused_unless_forced 5
run_case "RAID6" refused_unless_forced 6
run_case "with all its members it starts, and resyncs" whole
finish
