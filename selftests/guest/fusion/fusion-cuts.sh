#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Power cuts at random under ext4 and XFS, while a fusion area converts its segments and sends
# blocks home.  Every fsynced file and every flushed block survives, and the parity is right
# after no more of a resync than the bitmap or the PPL asks for.

# shellcheck source=../lib/cuts-lib.sh
. "$(dirname "$0")/cuts-lib.sh"
# shellcheck source=../lib/fusion-lib.sh
. "$(dirname "$0")/fusion-lib.sh"

# After the file system come cold blocks, which are flushed before a cut and go home during one.
# Then come hot blocks, which only keep the ring turning.
readonly FS_MIB=20 COLD=(offset=20M length=8M) HOT=(offset=28M length=256K)

write_cold() { small_writes "$1" "${COLD[@]}" flush=1; }
check_cold() { check_data "${COLD[@]}" size=256K; }

wait_going_home()
{
	[[ -z $ORACLE ]] || return 0
	get raidlane/fusion_sent_home
	wait_for attr_reaches raidlane/fusion_sent_home $((VALUE + 1))
}

cut_under_load()
{
	write_cold 200
	start_files
	start_load "${HOT[@]}" size=4K max_size=16K depth=4 reads=0
	wait_going_home
	cut_files
	kill -USR1 "$LOAD"
	wait "$LOAD"
	stop
}

# A PPL does not protect what was being written straight home to a missing member, as a file
# system's log may have been.  So the files are checked with members that fail after the replay.
check_degraded()
{
	local slots=($((RANDOM % ${#MEMBERS[@]}))) slot

	((LEVEL == 5)) || slots+=($(((slots[0] + 1 + RANDOM % 5) % 6)))
	echo "fusion-cuts: cut $CUT, without members ${slots[*]}" >/dev/kmsg
	power rewind
	start_held "${slots[@]}"
	check_cold
	stop

	power rewind
	start_held
	for slot in "${slots[@]}"; do
		fail_members "${MEMBERS[slot]}"
	done
	check_files
	stop
}

# This leaves the array running, so the file system and the ring grow older from cut to cut.
check_whole()
{
	echo "fusion-cuts: cut $CUT, with all members" >/dev/kmsg
	power rewind
	power keep
	start_held
	check_cold
	release_sync
	check_files
	scrub check 0
}

# cuts COUNT FS bitmap|PPL LEVEL
cuts()
{
	local CUT FS=$2 LEVEL=$4 caches=volatile
	local options=(--bitmap=internal --bitmap-chunk=64K --delay=1)

	need_commands "mkfs.$FS"
	if [[ $3 == PPL ]]; then
		((LEVEL == 5)) || skip_on_oracle "has no PPL for RAID6"
		options=(--consistency-policy=ppl)
		# raid456 with PPL completes a flush before the members have seen it.
		[[ -z $ORACLE ]] || caches=durable
	fi
	JOURNAL=()
	cuttable_disks none $caches "$LEVEL" $MEMBER_MIB
	create_fused_on "$LEVEL" "${DISKS[*]}" --assume-clean "${options[@]}"
	quietly "mkfs_$FS" $FS_MIB
	# The ring has fewer places than the area has blocks, so it wraps before the first cut.
	write_cold $((AREA_MIB * 256 - 200))
	for ((CUT = 1; CUT <= $1; CUT++)); do
		cut_under_load
		[[ $3 != PPL ]] || check_degraded
		check_whole
	done
}

run_cuts() { run_case "$2 on RAID$4 with a $3: $1 of the cuts" cuts "$@"; }

load_driver
mkdir "$TMP/mnt"
if [[ $LONG ]]; then
	for fs in ext4 xfs; do
		for level in 5 6; do
			run_cuts 10 $fs bitmap $level
			run_cuts 15 $fs PPL $level
		done
	done
else
	run_cuts 1 ext4 PPL 6
	run_cuts 2 xfs bitmap 5
fi
finish
