#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# With replace=1 and an unmodified mdadm, raidlane and raid456 replay each other's
# logs.  Only another implementation can tell that a format is consistently wrong.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

MDADM=$STOCK_MDADM

# md loads raid456 beside raidlane, which then keeps the levels.  So drop both.
use_module()
{
	MODULE=$1
	unload raidlane
	unload raid456
	if [[ $1 == raid456 || $ORACLE ]]; then
		MODULE=raid456
		load_raid456
	else
		load_raidlane replace=1
	fi
}

expect_module()
{
	local running=raid456

	[[ ! -d $SYS/raidlane ]] || running=raidlane
	expect "the array's module" $running "$MODULE"
}

# hand_log_to READER
hand_log_to()
{
	use_module "$1"
	start_held
	expect_module
	stop
	power rewind
}

# torn WRITER READER KIND LEVEL FATES [OFFSET SIZE]
torn()
{
	use_module "$1"
	small_cuttable_disks "$3"
	create_small "$3" "$4"
	expect_module
	cut_writes "${@:5}"
	hand_log_to "$2"
	replays_whole
	replays_degraded
}

# cached WRITER READER LEVEL
cached()
{
	use_module "$1"
	small_cuttable_disks back
	create_small back "$3"
	expect_module
	cut_cached
	hand_log_to "$2"
	only_in_journal
	replays_whole
	# raid456 can hang on cached data if a member is missing.
	[[ $MODULE == raid456 ]] || replays_degraded
}

# both_ways NAME CASE [ARGUMENT]...
both_ways()
{
	run_case "$1: raid456 writes, raidlane replays" "$2" raid456 raidlane "${@:3}"
	run_case "$1: raidlane writes, raid456 replays" "$2" raidlane raid456 "${@:3}"
}

both_ways "raid5, PPL" torn ppl raid5 kkkkl $((8 * KiB)) $CHUNK
both_ways "raid4, write-through" torn through raid4 kkkkl
both_ways "raid6, data only in the journal" cached raid6
if [[ $LONG ]]; then
	both_ways "raid5, PPL, one block" torn ppl raid5 lkkkk
	both_ways "raid5, PPL, part of a block" torn ppl raid5 kkkkl 512 1024
	both_ways "raid5, PPL, whole stripes" torn ppl raid5 klkkl 0 $((4 * CHUNK))
	both_ways "raid5, write-through" torn through raid5 lkkkk $((8 * KiB)) $CHUNK
	both_ways "raid6, write-through" torn through raid6 kkklk $((8 * KiB)) $CHUNK
	for level in raid4 raid5 raid6; do
		both_ways "$level, write-back" torn back $level lkkkl
	done
	both_ways "raid4, data only in the journal" cached raid4
	both_ways "raid5, data only in the journal" cached raid5
fi
finish
