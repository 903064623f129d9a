#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Blocks on a member's bad-block list, which raid456 may have left, are never
# read.  Here they would read without an error, and return rubbish.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# Member 0 holds only data, and its second to fifth chunks are listed.
create_listed()
{
	local list

	create "$1" 7 --layout=parity-last --size=256K
	write_data
	list=dev-${MEMBERS[0]##*/}/bad_blocks
	put "$list" "$((DATA_OFFSET / 512 + 32)) 128"
	# Have the list saved with the superblock.
	write_data length=4K
	stop
	damage "${MEMBERS[0]}" $((16 * KiB)) 64K
	assemble active "${MEMBERS[@]}"
	expect_attr "$list" $((DATA_OFFSET / 512 + 32))
}

reads_and_writes()
{
	create_listed "$1"
	check_data
	churn length=512K max_size=8K
	churn length=512K
	check_data
	expect_attr degraded 0
}

recovery()
{
	create_listed 6
	fail_members "${MEMBERS[1]}"
	check_data
	damage "${MEMBERS[1]}" 0 256K
	re_add_members "${MEMBERS[1]}"
	wait_recovered
	fail_members "${MEMBERS[0]}" "${MEMBERS[2]}"
	check_data
}

# Believing the rubbish, a repair would fold it into the parity.
repair()
{
	create_listed 5
	scrub repair 0
	fail_members "${MEMBERS[0]}"
	check_data
}

no_redundancy()
{
	create_listed 5
	fail_members "${MEMBERS[1]}"
	refuse check_data offset=96K length=16K
	[[ $(<"$TMP/refusal") == *"Input/output error" ]] || fail "$(<"$TMP/refusal")"
	check_data offset=480K
}

keep_listing() { while :; do put "$@"; done; }

# The look-up that the kernel gets wrong is that of an entry's last block.
changing_list()
{
	skip_on_oracle "can miss an entry while the list changes"
	create_listed 5
	background keep_listing "dev-${MEMBERS[0]##*/}/bad_blocks" "$((DATA_OFFSET / 512 + 480)) 8"
	check_data offset=396K length=4K size=4K count=4000
}

load_driver
run_case "RAID5 reads and writes" reads_and_writes 5
run_case "RAID6 reads and writes" reads_and_writes 6
run_case "RAID6 recovery" recovery
run_case "RAID5 repair" repair
run_case "with no redundancy left only those stripes fail" no_redundancy
run_case "an entry is found while the list changes" changing_list
finish
