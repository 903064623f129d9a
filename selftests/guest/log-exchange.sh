#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# With replace=1 and an unmodified mdadm, raidlane and raid456 replay each other's
# logs.  Only another implementation can tell that a format is consistently wrong.

# shellcheck source=log-lib.sh
. "$(dirname "$0")/log-lib.sh"

MDADM=$STOCK_MDADM

use_module()
{
	if [[ $1 == raid456 || $ORACLE ]]; then
		load_raid456
	elif is_loaded raid456 || [[ ! -e $TMP/parameters ]]; then
		load_raidlane replace=1
	fi
}

# torn WRITER READER KIND LEVEL FATES [OFFSET SIZE]
torn()
{
	use_module "$1"
	small_cuttable_disks "$3"
	create_small "$3" "$4"
	cut_writes "${@:5}"
	use_module "$2"
	replays_whole
	replays_degraded
}

# cached WRITER READER LEVEL
cached()
{
	use_module "$1"
	small_cuttable_disks back
	create_small back "$3"
	cut_cached
	use_module "$2"
	only_in_journal
	replays_whole
	replays_degraded
}

# both_ways NAME CASE [ARGUMENT]...
both_ways()
{
	run_case "$1: raid456 writes, raidlane replays" "$2" raid456 raidlane "${@:3}"
	run_case "$1: raidlane writes, raid456 replays" "$2" raidlane raid456 "${@:3}"
}

unload raid456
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
