#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A read-only array never writes to its members.  An auto-read-only one does
# not either, until its first write starts whatever sync was due.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# Leave a stopped array that is due for a resync, with wrong parity.
create_dirty()
{
	create 5 4 --layout=parity-last
	write_data
	stop
	damage "${MEMBERS[3]}" 0 64K
	super resync_offset 0 "${MEMBERS[@]}"
}

expect_untouched()
{
	expect "the members' checksum" "$(fingerprint "${MEMBERS[@]}")" "$1"
}

read_only()
{
	local before

	create_dirty
	before=$(fingerprint "${MEMBERS[@]}")
	assemble readonly "${MEMBERS[@]}"
	check_data
	refuse pattern write "$MD" "$TMP/refused" length=4K
	stop
	expect_untouched "$before"
}

auto_read_only()
{
	local before

	create_dirty
	before=$(fingerprint "${MEMBERS[@]}")
	assemble read-auto "${MEMBERS[@]}"
	check_data
	expect_attr array_state read-auto
	expect_untouched "$before"
	hurry
	write_data offset=1M length=4K
	wait_for attr_is resync_start none
	verify
}

degraded()
{
	local before

	create 6 5
	write_data
	stop
	before=$(fingerprint "${MEMBERS[@]}")
	assemble readonly "${MEMBERS[@]:2}"
	check_data
	stop
	expect_untouched "$before"
}

there_and_back()
{
	create 6 5 --bitmap=internal
	churn
	put_patiently array_state readonly
	refuse pattern write "$MD" "$TMP/refused" length=4K
	check_data
	put array_state active
	churn
	verify
}

load_driver
run_case "read-only, and dirty" read_only
run_case "auto-read-only, and dirty" auto_read_only
run_case "read-only, and degraded" degraded
run_case "a running array turns read-only and back" there_and_back
finish
