#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: kill-fusion.sh before|after MODEL
#
# Fill the fusion area of an array on /dev/vda, save the model, and ask to be killed while blocks
# go home.  Afterwards all of them are there, and a resync of the marked regions is enough.

# shellcheck source=../guest/lib/fault-lib.sh
. "$(dirname "$0")/../guest/lib/fault-lib.sh"
# shellcheck source=../guest/lib/fusion-lib.sh
. "$(dirname "$0")/../guest/lib/fusion-lib.sh"

before()
{
	slice /dev/vda 5 $((HEAD_MIB + MEMBER_MIB))
	create_fused_on 5 "${DISKS[*]}" --assume-clean --bitmap=internal --bitmap-chunk=64K --delay=1
	small_writes 4000 length=8M flush=1
	cp "$MODEL" "$1"
	start_load offset=8M length=256K size=4K max_size=16K
	get raidlane/fusion_sent_home
	wait_for attr_reaches raidlane/fusion_sent_home $((VALUE + 1))
	note "kill me"
	nap 600
}

after()
{
	slice /dev/vda 5 $((HEAD_MIB + MEMBER_MIB))
	assemble active "${DISKS[@]}"
	cp "$1" "$MODEL"
	expect_log "not clean, so parity will be resynced"
	expect_counter fusion_live -gt 0
	check_data length=8M size=256K
	hurry
	wait_for attr_is resync_start none
	verify length=8M size=256K
}

load_driver
run_case "$1 the kill" "$@"
finish
