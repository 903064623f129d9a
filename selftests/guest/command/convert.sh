#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Moving out: after "raidlane convert", Debian's mdadm and raid456 have the array.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

convert() { raidlane convert "$@" >"$TMP/converted"; }

# move_out LEVEL METADATA.  The first run stands for one that was interrupted.
move_out()
{
	local before

	make_disks 5 4
	fill_array "$1" 4 --metadata="$2"
	stop
	before=$(fingerprint "${MEMBERS[@]}")

	convert --to=raid456 --degraded "${MEMBERS[@]:0:2}"
	convert --to=raid456 "${MEMBERS[@]}"
	expect "those done already" "$(grep -c "already raid$1$" "$TMP/converted")" 2
	convert --to=raidlane "${MEMBERS[@]}"
	expect "the members' checksum" "$(fingerprint "${MEMBERS[@]}")" "$before"

	convert --to=raid456 "${MEMBERS[@]}"
	MDADM=$STOCK_MDADM reassemble
	expect_attr level "raid$1"
	expect_log "md/raid:${MD##*/}: raid level $1 active with 4 out of 4"
	expect_state "${MEMBERS[4]}" spare
	check_data
}

# is_refused MESSAGE ARGUMENT...
is_refused()
{
	refuse convert "${@:2}"
	expect_refusal "$1"
}

refusals()
{
	local before first

	create 5 3
	is_refused "is in use" --to=raid456 "${MEMBERS[@]}"
	stop
	first=("${MEMBERS[@]}")
	ram_disks ppl
	create_logged ppl 6
	stop
	make_disks 1 1
	before=$(fingerprint "${first[@]}" "${MEMBERS[@]}")

	is_refused "needs --to" --to=raid5 "${first[@]}"
	is_refused "device number 2 is not named" --to=raid456 "${first[@]:0:2}"
	is_refused "named twice" --to=raid456 "${first[@]}" "${first[0]}"
	is_refused "different arrays" --to=raid456 "${first[@]}" "${MEMBERS[0]}"
	is_refused "has no md superblock" --to=raid456 "${first[@]}" "${DISKS[0]}"
	is_refused "no PPL for RAID6" --to=raid456 "${MEMBERS[@]}"
	expect "the checksum" "$(fingerprint "${first[@]}" "${MEMBERS[@]}")" "$before"

	echo -n x | dd of="${first[2]}" bs=1 seek=$((4096 + 40)) conv=fsync status=none
	is_refused "damaged md superblock" --to=raid456 "${first[@]}"
}

skip_on_oracle "is where they go"
need_commands "$STOCK_MDADM"
load_raid456
load_driver
run_case "RAID5, metadata 1.2" move_out 5 1.2
run_case "RAID6, metadata 0.90" move_out 6 0.90
run_case "RAID6, metadata 1.0" move_out 6 1.0
[[ -z $LONG ]] || run_case "RAID5, metadata 1.1" move_out 5 1.1
run_case "refusals" refusals
finish
