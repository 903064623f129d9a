#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "check" counts mismatches exactly, eight sectors for each 4 KiB block, and
# changes nothing; "repair" mends them.  Both look at the members, not at a cache.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

create_scrubbed()
{
	create "$1" 6 --layout=parity-last
	write_data
	churn max_size=4K
	scrub check 0
	# raid456 does scrub its cache.
	[[ -z $ORACLE ]] || restart
}

finds_and_repairs()
{
	local before

	before=$(data_fingerprint)
	scrub check "$1"
	expect "the members' checksum" "$(data_fingerprint)" "$before"
	scrub repair "$1"
}

data_fingerprint()
{
	blockdev --flushbufs "${MEMBERS[@]}"
	tail -c +$((DATA_OFFSET + 1)) "${MEMBERS[@]}" | cksum
}

bad_parity()
{
	create_scrubbed "$1"
	damage "${MEMBERS[5]}" 0 4K
	damage "${MEMBERS[5]}" $((101 * KiB)) 512
	damage "${MEMBERS[5]}" $((MiB - 72 * KiB)) 72K
	finds_and_repairs $(((1 + 1 + 18) * 8))
	verify
}

bad_p_and_q()
{
	create_scrubbed 6
	damage "${MEMBERS[4]}" $((64 * KiB)) 8K
	damage "${MEMBERS[5]}" $((68 * KiB)) 8K
	finds_and_repairs $((3 * 8))
	verify
}

# RAID5 cannot tell which member is wrong, so the block is lost, but only it.
bad_data()
{
	create_scrubbed 5
	damage "${MEMBERS[0]}" 0 4K
	finds_and_repairs 8
	verify offset=4K
}

under_load()
{
	local action

	create 6 6 --size=256K
	start_load
	for action in check repair check; do
		scrub $action 0
		load_progress
	done
	stop_load
	verify
}

load_driver
run_case "RAID5, bad P" bad_parity 5
run_case "RAID6, bad Q" bad_parity 6
run_case "RAID6, bad P and Q in one block count once" bad_p_and_q
run_case "RAID5, bad data" bad_data
run_case "writes in flight are no mismatches" under_load
finish
