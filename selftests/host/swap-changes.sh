#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: swap-changes.sh reshape_ends|ppl_begins|ppl_meets_suspend|reshape_begins
#
# A small guest swaps to an array on /dev/vda, and the array gets a new engine.  kthreadd
# allocates with GFP_KERNEL whoever asks it for a thread, so it can wait for that array.
# Nothing that holds up the array's writes may then wait for a thread to start.
#
# A case that fails leaves the guest hung, so run.sh gives each a guest of its own.

# shellcheck source=../guest/lib/reshape-lib.sh
. "$(dirname "$0")/../guest/lib/reshape-lib.sh"

readonly FILE=$TMP/mnt/file
POSITIONS=32768

end_swap() { put suspend_hi 0; umount "$TMP/mnt"; swapoff "$DM"; dm remove "$DM_NAME"; stop; }

# swap_on KIB: to a volume at the start of the array.
swap_on()
{
	make_dm "0 $(($1 * 2)) linear $MD 0"
	mkswap --quiet "$DM"
	swapon "$DM"
	mkdir "$TMP/mnt"
	mount -t tmpfs -o size=1G none "$TMP/mnt"
	at_end end_swap
}

# create_swapped MEMBERS: with one spare.
create_swapped()
{
	slice /dev/vda $(($1 + 1)) $((HEAD_MIB + POSITIONS / 1024))
	create_on 5 "${DISKS[*]:0:$1}" --assume-clean --size=$((POSITIONS / 2))
	add_members "${DISKS[$1]}"
	hurry
}

has_no_threads() { ! grep -qs "^raidlane${MD##*/md}/" /proc/[0-9]*/comm; }

# A write to the array's end meets a shortage of memory.  Writes to the swap space are held, as
# mdadm holds writes for a backup, so that reclaim takes as long as the case needs.
begin_shortage()
{
	swap_on 16384
	dd if=/dev/urandom of="$FILE" bs=1M count=48 status=none
	echo 200 >/proc/sys/vm/swappiness
	wait_for has_no_threads
	echo 3 >/proc/sys/vm/drop_caches
	put suspend_lo 0
	put suspend_hi 32768
	starve "$MD" $((3 * POSITIONS * 512 - 4096))
	note "kthreadd is in $(</proc/2/wchan)"
}

end_shortage()
{
	nap 1
	put suspend_hi 0
	write_data offset=32M length=64K
}

# The old engine is still starting a thread when it has to be freed.
reshape_ends()
{
	create_swapped 4
	hold_sync_at $((POSITIONS / 2))
	grow --raid-devices=5
	wait_held
	begin_shortage
	put sync_max max
	wait_for attr_is reshape_position none
	end_shortage
}

# A small area needs a new engine.
create_for_ppl()
{
	slice /dev/vda 4 $((HEAD_MIB + POSITIONS / 1024))
	create_logged ppl 5 --size=$((POSITIONS / 2))
	shrink_ppl_areas
}

# The change suspends the array.
ppl_begins()
{
	create_for_ppl
	begin_shortage
	background put consistency_policy ppl
	end_shortage
	wait "$JOB"
}

# Another command suspends the array meanwhile, and then needs reconfig_mutex.  This one changes
# nothing, but takes the same locks as mdadm's --add and --remove.
ppl_meets_suspend()
{
	local change

	create_for_ppl
	begin_shortage
	background put consistency_policy ppl
	change=$JOB
	nap 1
	background put raid_disks 4
	end_shortage
	wait "$JOB"
	wait "$change"
}

# Memory is simply full, and the array is clean.  Swapping then needs reconfig_mutex, under
# which the new engine is allocated.  A driver that overlooks this hangs in most runs.
reshape_begins()
{
	local kib

	POSITIONS=20480
	create_swapped 12
	swap_on $((11 * POSITIONS / 2))
	read -r _ kib _ < <(grep MemAvailable /proc/meminfo)
	dd if=/dev/zero bs=1M count=$((kib / 1024 + 24)) status=none | tr '\0' x >"$FILE"
	stat_reaches "$MD" write_sectors 2048 || fail "too little was swapped"
	wait_clean
	grow --raid-devices=13
	wait_for is_reshaped
}

load_driver
run_case "$1" "$1"
finish
