#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Only parity that is proven, or vouched for, may overrule a member that works.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

expect_parity() { expect_attr raidlane/parity_state "$1"; }

# used_disks COUNT: the first holds rubbish.
used_disks()
{
	make_disks "$1" 2
	damage "${DISKS[0]}" 0 1M
}

# Small writes carry the old error along, and P and Q then accuse data that is right.
create_on_used()
{
	used_disks 8
	create_plain 6 --size=64K
	write_data size=4K depth=1
	expect_parity unproven
}

repair_leaves_data()
{
	create_on_used
	expect_attr raidlane/repair_data 0
	scrub check 128
	expect_log "${MEMBERS[0]##*/} is damaged"
	expect_parity unproven
	scrub repair 128
	expect_parity proven
	expect_attr raidlane/repair_data 1
	verify
}

no_detour()
{
	local i

	used_disks 5
	make_gated "${DISKS[1]}"
	DISKS[1]=$DM
	create_plain 5 --size=256K
	put rmw_level 2
	write_data offset=16K size=4K stride=64K
	put raidlane/stall_ms 2000
	close_gate
	for i in 0 1 2; do
		start_io check_data offset=$((16 + i * 64))K length=4K
	done
	wait_for attr_is raidlane/stalled 1
	start_io check_data offset=208K length=4K
	open_gate
	end_io
	expect_counter detours -eq 0
}

# restores COMMAND...: after that, check names a damaged member and repair restores it.
restores()
{
	create 6 5 --size=256K --layout=parity-last
	write_data
	"$@"
	damage "${MEMBERS[0]}" 0 512
	scrub check 8
	[[ $* == *repair_data* ]] || expect_parity damaged
	scrub repair 8
	expect_parity proven
	verify
}

# first_sync LEVEL: mdadm has a RAID5 rebuilt, and a RAID6 resynced.
first_sync()
{
	used_disks 4
	create_on "$1" "${DISKS[*]}" --bitmap=internal
	wait_for attr_is raidlane/parity_state proven
	wait_recovered
	restart
	expect_parity unproven
}

# check_part FIRST END
check_part()
{
	put_patiently sync_min "$1"
	hold_sync_at "$2"
	put sync_action check
	wait_held
	put sync_action idle
	wait_idle
	put_patiently sync_max max
}

# Debian's mdcheck spreads a check over several nights.
in_parts()
{
	create 5 3
	check_part 0 512
	put_patiently sync_min 1024
	scrub check 0
	expect_parity unproven
	put_patiently sync_min 512
	scrub check 0
	expect_parity proven
}

# None of these compares all the parity with the data.
no_proof()
{
	create 6 4 --bitmap=internal --bitmap-chunk=64K
	put "dev-${MEMBERS[0]##*/}/state" want_replacement
	make_spare
	add_members "$SPARE"
	wait_for is_faulty "${MEMBERS[0]}"
	wait_idle
	expect_parity unproven

	write_data length=4K
	wait_bitmap_clean
	fail_members "${MEMBERS[1]}"
	scrub check 0
	expect_parity unproven
	refuse put raidlane/parity_state vouched
	re_add_members "${MEMBERS[1]}"
	wait_recovered
	expect_parity unproven
}

mismatch()
{
	create 5 3
	scrub check 0
	expect_parity proven
	damage "${MEMBERS[0]}" 0 512
	scrub check 8
	expect_parity unproven
}

grown()
{
	create 5 3 --size=256K
	scrub check 0
	mdadm --grow "$MD" --quiet --size=512K
	wait_for attr_is resync_start none
	wait_idle
	expect_parity proven
	mdadm --grow "$MD" --quiet --size=1M --assume-clean
	wait_idle
	expect_parity unproven
}

parameter()
{
	local uuid

	create 6 4
	refuse put raidlane/parity_state proven
	expect_log "parity_state takes vouched or unproven"
	refuse set_parameter trust_parity md0
	expect_log "trust_parity takes the UUIDs"

	uuid=$(mdadm --detail --export "$MD" | sed -n 's/^MD_UUID=//p')
	set_parameter trust_parity "${uuid//[0-9a-f]/0}"
	restart
	expect_parity unproven
	set_parameter trust_parity "${uuid//[0-9a-f]/0},$uuid"
	restart
	expect_parity vouched
	put raidlane/parity_state unproven
	expect_parity unproven
	stop
	assemble active "${MEMBERS[@]:1}"
	expect_parity unproven
}

skip_on_oracle "never overrules a member"
load_raidlane parity=auto
run_case "after --assume-clean on used drives, repair leaves the data alone" repair_leaves_data
run_case "and no read goes round a stalled member" no_detour
run_case "repair restores data after a clean check" restores scrub check 0
run_case "and if the administrator vouches" restores put raidlane/parity_state vouched
run_case "and with repair_data=1" restores put raidlane/repair_data 1
run_case "the first rebuild proves parity, until the array stops" first_sync 5
run_case "so does the first resync" first_sync 6
run_case "so does a check in parts that leave no gap" in_parts
run_case "a replacement, a degraded check and a re-add do not" no_proof
run_case "a mismatch undoes the proof" mismatch
run_case "so does new space, until it is resynced" grown
run_case "trust_parity vouches at each start that is not degraded" parameter
finish
