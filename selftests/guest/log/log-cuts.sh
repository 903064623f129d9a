#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Power cuts at random under ext4 and XFS, which lose and tear unflushed writes.
# Each module replays every log that it can read.  Then the array loses all its
# redundancy, and must still hold a sound file system with every fsynced file.

# shellcheck source=../lib/cuts-lib.sh
. "$(dirname "$0")/cuts-lib.sh"

# PPL does not protect a block that was being written to a missing member, and
# raid456 can hang on cached data for one.
may_start_degraded() { [[ $KIND == through || ($KIND == back && $1 == driver) ]]; }

# replay_and_check raid456|driver
replay_and_check()
{
	local slots=($((RANDOM % ${#MEMBERS[@]}))) slot number=$LEVEL

	((PARITY == 1)) || slots+=($(((slots[0] + 1 + RANDOM % 4) % 5)))
	power rewind
	if [[ $1 != "$WRITER" ]]; then
		[[ $1 == raid456 ]] || ((number += 100))
		super level "$number" "${DISKS[@]}"
	fi
	echo "log-cuts: cut $CUT, replayed by $1, without members ${slots[*]}" >/dev/kmsg
	if may_start_degraded "$1" && ((RANDOM % 2)); then
		start_held "${slots[@]}"
	else
		start_held
		for slot in "${slots[@]}"; do
			fail_members "${MEMBERS[slot]}"
		done
	fi
	expect_attr degraded "$PARITY"
	check_files
	stop
}

# The file system and the log grow older from one cut to the next.
start_again()
{
	power rewind
	power keep
	start_held
	release_sync
	choose_mode
}

# cuts COUNT FS KIND LEVEL volatile|durable WRITER
cuts()
{
	local CUT FS=$2 LEVEL=$4 WRITER=$6 level=$4 module modules=(driver raid456)

	need_commands "mkfs.$FS"
	[[ $3 != ppl || $LEVEL == 5 ]] || modules=(driver)
	[[ -z $ORACLE ]] || modules=(raid456) WRITER=raid456
	[[ $WRITER == driver ]] || level=raid$LEVEL
	# raid456 with PPL completes a flush before the members have seen it.
	[[ $WRITER == driver ]] || set -- "${@:1:4}" durable
	cuttable_disks "$3" "$5" $((LEVEL - 1)) 6 4
	create_logged "$3" "$level"
	quietly "mkfs_$FS"
	for ((CUT = 1; CUT <= $1; CUT++)); do
		((CUT == 1)) || start_again
		start_files
		cut_files
		stop
		for module in "${modules[@]}"; do
			replay_and_check "$module"
		done
	done
}

run_cuts()
{
	local name="$2 on RAID$4, ${KIND_NAME[$3]}, $5 disks"

	[[ $6 == driver ]] || name+=", written by $6"
	run_case "$name: $1 of the cuts" cuts "$@"
}

load_raid456
load_driver
mkdir "$TMP/mnt"
if [[ $LONG ]]; then
	for fs in ext4 xfs; do
		run_cuts 15 $fs ppl 5 volatile driver
		run_cuts 5 $fs ppl 5 durable driver
		run_cuts 5 $fs ppl 5 durable raid456
		run_cuts 20 $fs ppl 6 volatile driver
		run_cuts 5 $fs ppl 6 durable driver
		for kind in through back; do
			run_cuts 10 $fs $kind 5 volatile driver
			run_cuts 5 $fs $kind 6 volatile driver
			run_cuts 5 $fs $kind 6 durable driver
			run_cuts 5 $fs $kind 6 durable raid456
		done
	done
else
	run_cuts 1 ext4 ppl 5 volatile driver
	run_cuts 1 xfs ppl 6 volatile driver
	run_cuts 1 xfs through 5 volatile driver
	run_cuts 1 ext4 back 6 volatile driver
fi
finish
