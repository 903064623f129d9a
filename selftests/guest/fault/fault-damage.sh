#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# RAID6 works out from P and Q which member is silently damaged.  "check" names
# it and "repair" restores it, unless no single member explains the mismatch.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# The messages are limited to ten at a time, and a new module starts afresh.
create_written()
{
	load_raidlane parity=auto
	create 6 5 --size=256K "$@"
	write_data
	scrub check 0
}

# In one stripe, so that each kind of block has a turn.
each_member()
{
	local slot

	create_written --layout="$1" --chunk=64
	for slot in 0 1 2 3 4; do
		damage "${MEMBERS[slot]}" $((64 * KiB + slot * 8 * KiB + 1024)) 512
	done
	scrub check 40
	for slot in 0 1 2 3 4; do
		expect_log "${MEMBERS[slot]##*/} is damaged at sector $((HEAD_SECTORS + 128 + slot * 16)) \(8 sectors\)"
	done
	refuse check_data
	scrub repair 40
	verify
}

whole_member()
{
	create_written
	damage "${MEMBERS[2]}" 0 256K
	scrub repair 512
	verify
}

# left_alone: a repair changes only the parity of the first block.
left_alone()
{
	local before

	before=$(dd if="$MD" bs=256K iflag=direct status=none | cksum)
	scrub repair 8
	scrub check 0
	expect "the data's checksum" "$(dd if="$MD" bs=256K iflag=direct status=none | cksum)" \
		"$before"
}

# The first wrong byte points to one member, and only a later one to the other.
two_members()
{
	create_written --layout=parity-last
	damage "${MEMBERS[0]}" 0 512
	damage "${MEMBERS[1]}" 2048 512
	left_alone
	expect_log "sector 0 .*no single member explains it"
	refuse is_logged "is damaged"
}

switched_off()
{
	create_written --layout=parity-last
	put raidlane/repair_data 0
	damage "${MEMBERS[0]}" 0 512
	left_alone
	expect_log "${MEMBERS[0]##*/} is damaged"
}

degraded()
{
	create_written --layout=parity-last
	fail_members "${MEMBERS[3]}"
	damage "${MEMBERS[0]}" 0 512
	left_alone
	refuse is_logged "is damaged"
}

skip_on_oracle "only rewrites parity"
run_case "each member in turn" each_member left-symmetric
run_case "each member in turn, with DDF's order of Q" each_member ddf-N-continue
run_case "a whole member" whole_member
run_case "two members in one block" two_members
run_case "repair_data=0" switched_off
run_case "with one parity left nobody is blamed" degraded
finish
