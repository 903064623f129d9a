#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every release must open the fusion areas that an earlier one left, and must write nothing to
# one that it refuses.  Never make a sample again: a new version gets a new one.
#
# The sample has two arrays, each with 8 MiB of data on a member, chunks of 16 KiB and an area of
# 16 MiB.  Their first MiB is in the file "contents", and home has older data for much of it.
#
#	stopped	is a raid5x of five members that was stopped cleanly.  Its ring has not wrapped.
#	cut	is a raid6x of six members with a PPL, whose ring has wrapped.  It lost power with
#		data and tombstones both in sealed segments and in open units.

HEAD_MIB=2
# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly RING=$((4 * MiB)) RECORD=$((8 * MiB - 8 * KiB))

# load_sample stopped|cut
load_sample()
{
	local images=("$TMP/$1"[0-9]) i

	SAMPLE=$1
	make_disks ${#images[@]} $((HEAD_MIB + 8))
	MEMBERS=("${DISKS[@]}")
	for i in "${!images[@]}"; do
		dd if="${images[i]}" of="${MEMBERS[i]}" bs=256K conv=sparse oflag=direct status=none
	done
}

check_contents()
{
	dd if="$MD" bs=1M count=1 iflag=direct status=none | cmp - "$TMP/$SAMPLE.contents"
}

written_sectors()
{
	local member

	for member in "${MEMBERS[@]}"; do
		get_stat "$member" write_sectors
		echo "$VALUE"
	done
}

# Even a read-only start replays a PPL, so after the cut only the area has to stay as it is.
state_of_members()
{
	local member

	[[ $SAMPLE == cut ]] || { written_sectors; return; }
	for member in "${MEMBERS[@]}"; do
		dd if="$member" bs=2M skip=$((DATA_OFFSET + RING))B iflag=direct status=none
	done | cksum
}

# reads_only MEMBER...
reads_only()
{
	local before

	before=$(state_of_members)
	assemble readonly "$@"
	check_contents
	stop
	expect "the members' state" "$(state_of_members)" "$before"
}

is_refused()
{
	local before

	before=$(written_sectors)
	refuse assemble active "${MEMBERS[@]}"
	expect_log "${MD##*/}: $1"
	stop
	expect "what the members have written" "$(written_sectors)" "$before"
}

opens_whole()
{
	load_sample "$1"
	reads_only "${MEMBERS[@]}"
	assemble active "${MEMBERS[@]}"
	check_contents
	expect_attr raidlane/fusion_size 16384
	expect_counter fusion_live -gt 50
	scrub check 0
	put raidlane/fusion_size none
	drop_redundancy
	check_contents
}

# opens_without SAMPLE SLOT...
opens_without()
{
	local slot

	load_sample "$1"
	for slot in "${@:2}"; do
		unset "MEMBERS[$slot]"
	done
	reads_only "${MEMBERS[@]}"
	assemble active "${MEMBERS[@]}"
	check_contents
	restart
	check_contents
}

# One copy is enough to refuse the array, even if it is not the newest.
later_record()
{
	local copy

	load_sample stopped
	for copy in $RECORD $((RECORD + 4 * KiB)); do
		fusion-forge "${MEMBERS[3]}" $((DATA_OFFSET + copy)) 4 2
		is_refused "fusion: the area's record needs a newer raidlane"
		fusion-forge "${MEMBERS[3]}" $((DATA_OFFSET + copy)) 4 1
	done
	# A flag that version 1 does not have.
	fusion-forge "${MEMBERS[3]}" $((DATA_OFFSET + RECORD)) 12 3
	is_refused "fusion: the area's record needs a newer raidlane"
}

absurd_record()
{
	load_sample stopped
	# The high words of the sequence number, and of the tail.
	fusion-forge "${MEMBERS[1]}" $((DATA_OFFSET + RECORD)) 20 0x7fffffff
	fusion-forge "${MEMBERS[1]}" $((DATA_OFFSET + RECORD)) 44 1
	is_refused "fusion: the area's record does not fit the array"
}

# The refusal comes before the replay of the PPL.
damaged_record()
{
	local member

	load_sample cut
	for member in "${MEMBERS[@]}"; do
		damage "$member" $((RECORD + 2 * KiB)) 4K
	done
	is_refused "fusion: no member has an intact copy of the area's record"
	dd if="$TMP/cut5" of="${MEMBERS[5]}" bs=8K count=1 oflag=direct status=none \
		{skip,seek}=$((DATA_OFFSET + RECORD))B
	assemble active "${MEMBERS[@]}"
	check_contents
}

# The first segment has eight columns.  Its summary is in the first data slot of the first column,
# and in the last of the last.  The stripe has its parity on member 3.
damaged_summary()
{
	load_sample stopped
	damage "${MEMBERS[4]}" $((RING + 512)) 512
	reads_only "${MEMBERS[@]}"
	damage "${MEMBERS[1]}" $((RING + 28 * KiB + 512)) 512
	is_refused "1 summaries of the fusion area are lost"
}

skip_on_oracle "has no fusion area"
load_driver
tar -xf "$HERE/fusion-sample-v1.tar.xz" -C "$TMP"
run_case "version 1, stopped cleanly" opens_whole stopped
run_case "version 1, after a power cut" opens_whole cut
run_case "version 1, stopped cleanly, without a member" opens_without stopped 4
run_case "version 1, after a power cut, without members 0 and 3" opens_without cut 0 3
if [[ $LONG ]]; then
	run_case "also without members 1 and 2" opens_without cut 1 2
	run_case "also without members 4 and 5" opens_without cut 4 5
fi
run_case "a record of a later version is refused" later_record
run_case "a record that does not fit is refused" absurd_record
run_case "one member's record is enough, and none is not" damaged_record
run_case "one copy of a summary is enough, and none is not" damaged_summary
finish
