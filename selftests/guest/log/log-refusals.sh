#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A log that cannot work is refused with its name in the kernel's log, and an
# array with a log refuses what the log could not describe.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

# at_start LEVEL FIELD VALUE: a PPL array with that in its superblocks.
at_start()
{
	ram_disks ppl
	create_logged ppl "$1"
	stop
	super "$2" "$3" "${MEMBERS[@]}"
	start_is_refused "@MD@:? .*PPL"
}

standard_level()
{
	[[ $ORACLE ]] || load_raidlane replace=1
	at_start raid5 level "$1"
}

stays_off()
{
	read_log
	log_is_quiet
	: >"$TMP/log"
	refuse put consistency_policy ppl
	expect_log "${MD##*/}:? .*PPL"
	refuse attr_is consistency_policy ppl
}

# bad_area SECTOR SIZE
bad_area()
{
	put "dev-${MEMBERS[1]##*/}/ppl_sector" "$1"
	put "dev-${MEMBERS[1]##*/}/ppl_size" "$2"
	stays_off
}

while_running()
{
	ram_disks ppl
	create_small ppl "$1"
	put consistency_policy resync
	bad_area 16 8
	bad_area $((HEAD_SECTORS - 1024)) 2048
	bad_area 8 2048
	put "dev-${MEMBERS[1]##*/}/ppl_sector" 16
	mdadm --grow "$MD" --bitmap=internal
	stays_off
	churn count=50
	verify
}

small_journal()
{
	skip_on_oracle "has no limit"
	ram_disks through
	make_dm "0 $((HEAD_SECTORS + 2040)) linear ${DISKS[5]} 0"
	refuse create_on 5 "${DISKS[*]:0:5}" --write-journal="$DM"
	expect_log "md/raidlane:${MD##*/}: .*journal"
}

offers_zeroing()
{
	get ../queue/discard_max_bytes
	((VALUE == 0)) || return 0
	get ../queue/write_zeroes_max_bytes
	((VALUE != 0))
}

offers_discard()
{
	attr_reaches ../queue/discard_max_bytes 1
	attr_reaches ../queue/write_zeroes_max_bytes 1
}

# limits KIND
limits()
{
	skip_on_oracle "has other limits"
	make_thin 5 $((HEAD_MIB + 2))
	create_small "$1" 5
	[[ $1 == ppl ]] || refuse offers_zeroing
	refuse put component_size 512
	refuse mdadm --grow "$MD" --bitmap=internal
	refuse put bitmap/location +8
	expect_attr component_size 256
	[[ $(</proc/mdstat) != *bitmap:* ]] || fail "the array has a bitmap"
	# md remembers a location that it has refused.
	put bitmap/location none
	if [[ $1 == ppl ]]; then
		offers_discard
		put consistency_policy resync
		offers_discard
		mdadm --grow "$MD" --consistency-policy=ppl
	else
		remove_members "${JOURNAL[0]}"
		put consistency_policy resync
	fi
	offers_discard
	churn count=50
	verify
}

load_driver
run_case "PPL in a RAID6 layout with Q on the last member" at_start 6 layout 18
run_case "RAID5: PPL in a bad area, or with a bitmap" while_running 5
[[ -z $LONG ]] || run_case "RAID6: PPL in a bad area, or with a bitmap" while_running 6
run_case "a journal of less than 1 MiB" small_journal
run_case "PPL: discard, but no resize or bitmap" limits ppl
run_case "journal: no discard, resize or bitmap" limits through
run_case "PPL at level 6" standard_level 6
[[ -z $LONG ]] || run_case "PPL at level 4" standard_level 4
finish
