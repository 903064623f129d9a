#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: after-kill.sh LEVEL MODEL
#
# Whichever module finds what before-kill.sh left on /dev/vda, a resync of the
# marked regions is enough.

# shellcheck source=../guest/lib/fault-lib.sh
. "$(dirname "$0")/../guest/lib/fault-lib.sh"

readonly LEVEL=$1 SAVED_MODEL=$2

copy_members()
{
	local i

	make_disks "$LEVEL" 5
	for i in "${!DISKS[@]}"; do
		dd if=/dev/vda of="${DISKS[i]}" bs=5M skip="$i" count=1 iflag=direct oflag=direct \
			status=none
	done
}

# Otherwise the other cases would show nothing.
torn()
{
	copy_members
	super resync_offset -1 "${DISKS[@]}"
	assemble active "${DISKS[@]}"
	wait_idle
	hurry
	put sync_action check
	wait_idle
	attr_reaches mismatch_cnt 1 || fail "no write was torn"
}

# resync LEVEL_NUMBER
resync()
{
	local before

	copy_members
	super level "$1" "${DISKS[@]}"
	assemble read-auto "${DISKS[@]}"
	cp "$SAVED_MODEL" "$MODEL"
	expect_attr resync_start 0
	get_stat "${DISKS[0]}" read_sectors
	before=$VALUE
	hurry
	put sync_action idle
	wait_for attr_is resync_start none
	get_stat "${DISKS[0]}" read_sectors
	((VALUE - before <= 1024)) || fail "the resync read $((VALUE - before)) sectors, over 1024"
	verify offset=2M
}

load_raid456
load_raidlane
run_case "the kill tore some writes" torn
run_case "raidlane resyncs the marked regions" resync $((LEVEL + 100))
run_case "raid456 resyncs the marked regions" resync "$LEVEL"
finish
