#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: before-kill.sh LEVEL MODEL
#
# Fill an array on /dev/vda, save its model, and ask to be killed in the middle
# of writes to the first 2 MiB of its 16.

# shellcheck source=../guest/lib/fault-lib.sh
. "$(dirname "$0")/../guest/lib/fault-lib.sh"

bitmap_is_clean() { [[ $(</proc/mdstat) == *"bitmap: 0/"* ]]; }

# What member 0 holds of the array's second MiB.
probe() { dd if="${MEMBERS[0]}" bs=256K skip=5 count=1 iflag=direct status=none | cksum; }
has_changed() { [[ $(probe) != "$1" ]]; }

# Unlike a closed gate, this lets the bitmap's flushes through.
delay_writes()
{
	local data="$1 $HEAD_SECTORS"

	need_module dm-delay
	dm load "$GATE" <<<"0 8192 delay $data 0 $data 600000 $data 0"
	dm resume --nolockfs "$GATE"
}

tear_writes()
{
	local last=$(($1 - 1)) before disk

	slice /dev/vda "$1" 5
	disk=${DISKS[last]}
	make_gated "$disk"
	DISKS[last]=$DM
	create_plain "$1" --bitmap=internal --bitmap-chunk=64K
	put bitmap/time_base 0.05
	write_data
	cp "$MODEL" "$2"
	wait_for bitmap_is_clean

	start_load length=1M
	load_progress 200
	put bitmap/time_base 1	# the superblock has only whole seconds
	put "dev-${MEMBERS[0]##*/}/state" -failfast	# has it written

	# Whenever the kill comes, some parity will be missing.
	before=$(probe)
	delay_writes "$disk"
	background write_data offset=1M size=64K stride=256K length=1M
	wait_for has_changed "$before"
	note "kill me"
	nap 600
}

load_driver
run_case "the guest is killed" tear_writes "$@"
finish
