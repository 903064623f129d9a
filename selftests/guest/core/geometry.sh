#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The ends of each range: chunk size, width, sector size and member size.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# chunk LEVEL KIB
chunk()
{
	MEMBER_MIB=$(($2 > 512 ? $2 / 512 : 1))
	create "$1" $(($1 - 2)) --chunk="$2"
	write_data size=1M
	churn count=50 max_size=$(($2 * 3))K depth=4
	churn count=50
	verify
}

# width LEVEL MEMBERS
width()
{
	create "$1" "$2" --chunk=4 --size=32K
	write_data size=2M
	churn count=50 max_size=1M depth=4
	verify
	churn count=30
	check_data
}

large_sectors()
{
	make_disks 5 2 blocksize=4096
	create_on "$1" "${DISKS[*]}" --assume-clean
	expect_attr ../queue/logical_block_size 4096
	write_data
	churn size=4K
	verify
	churn size=4K
	check_data
}

mixed_sectors()
{
	local small

	make_disks 3 2
	small=${DISKS[*]}
	make_disks 1 2 blocksize=4096
	create_on 5 "$small ${DISKS[0]}" --assume-clean
	expect_attr ../queue/logical_block_size 4096
	churn size=4K
	verify
}

# mdadm turns the disk away unless it is forced, and then the module leaves it a spare.
add_larger_sectors()
{
	skip_on_oracle "accepts the disk"
	create 5 4
	write_data
	remove_members "${MEMBERS[0]}"
	make_disks 1 2 blocksize=4096
	mdadm --manage "$MD" --quiet --force --add "${DISKS[0]}"
	wait_for is_logged "md/raidlane:.*${DISKS[0]##*/}: .*sectors"
	wait_idle
	expect_attr degraded 1
	expect_attr ../queue/logical_block_size 512
	churn
	check_data
}

# Without it the array has started with small sectors, and requests may be for one of those.
larger_member_returns()
{
	local small

	make_disks 3 2
	small=("${DISKS[@]}")
	make_disks 1 2 blocksize=4096
	create_on 5 "${small[*]} ${DISKS[0]}" --assume-clean --bitmap=internal
	write_data
	stop
	assemble active "${small[@]}"
	expect_attr ../queue/logical_block_size 512
	churn count=20
	mdadm "$MD" --quiet --re-add "${DISKS[0]}"
	wait_recovered
	churn count=100 max_size=3K reads=75
	refuse is_logged "I/O error"
	verify
}

# A partition table or a file system that was made under one module must work under the other.
# larger_extra spare|journal: that device has larger sectors than the members.
larger_extra()
{
	local extra

	make_disks 1 6 blocksize=4096
	extra=${DISKS[0]}
	make_disks 3 2
	if [[ $1 == journal ]]; then
		create_on 5 "${DISKS[*]}" --assume-clean --write-journal="$extra"
	else
		# mdadm takes the last device for the spare, and create_on puts its own last.
		create_on 5 "${DISKS[*]:1} $extra" --assume-clean --spare-devices=1 "${DISKS[0]}"
	fi
	MEMBERS=("${DISKS[@]}" "$extra")
	hand_over raid456
	expect_attr ../queue/logical_block_size 4096
	hand_over driver
	expect_attr ../queue/logical_block_size 4096
	churn size=4K count=20
	[[ -z $ORACLE ]] || return 0

	expect_log "$1 ${extra##*/} raises the sector size .*/sectors_from_members"
	set_parameter sectors_from_members 1
	restart
	expect_attr ../queue/logical_block_size 512
	churn count=20
	check_data
}

# With 4 KiB chunks, the numbers of pages and stripes pass 2^32 at 16 TiB.  One
# that was cut short would land at the start of the members.
past_16_tib()
{
	local from=$(((16 << 40) - MiB)) far

	MEMBER_MIB=$(((16 << 20) + 1))
	create "$1" $(($1 - 1)) --chunk=4 --bitmap=none
	far=offset=$((from * 3))
	write_data length=3M
	write_data "$far"
	churn "$far"
	hand_over raid456
	check_data "$far"
	hand_over driver
	put_patiently sync_min $((from / 512))
	verify "$far"
	churn "$far"
	check_data length=3M
}

load_raid456
load_driver
run_case "RAID6, 4 KiB chunks" chunk 6 4
run_case "RAID5, 128 KiB chunks" chunk 5 128
run_case "RAID5, 4 MiB chunks" chunk 5 4096
run_case "RAID5 of 2" width 5 2
run_case "RAID6 of 253" width 6 253
run_case "RAID6, 4096-byte sectors" large_sectors 6
run_case "mixed sectors make 4096-byte ones" mixed_sectors
run_case "4096-byte sectors cannot join 512-byte ones" add_larger_sectors
run_case "a member with larger sectors comes back" larger_member_returns
run_case "a spare with larger sectors" larger_extra spare
run_case "a journal with larger sectors" larger_extra journal
run_case "RAID6, members past 16 TiB" past_16_tib 6
if [[ $LONG ]]; then
	for kib in 8 32 64 256 512 1024 8192; do
		run_case "RAID5, $kib KiB chunks" chunk 5 $kib
		run_case "RAID6, $kib KiB chunks" chunk 6 $kib
	done
	run_case "RAID5 of 253" width 5 253
	run_case "RAID5, 4096-byte sectors" large_sectors 5
	run_case "RAID5, members past 16 TiB" past_16_tib 5
fi
finish
