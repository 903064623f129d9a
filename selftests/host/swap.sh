#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A small guest swaps to an array of arrays on /dev/vda.  Unlike a cgroup's
# limit, this starves the driver itself of memory.

# shellcheck source=../guest/lib/fault-lib.sh
. "$(dirname "$0")/../guest/lib/fault-lib.sh"

readonly FILE=$TMP/mnt/file

create_stacked()
{
	local i

	slice /dev/vda 9 66
	LOWER=()
	for i in 0 3 6; do
		create_on 5 "${DISKS[*]:i:3}" --assume-clean --bitmap=internal
		LOWER+=("$MD")
	done
	create_on 5 "${LOWER[*]}" --assume-clean --bitmap=internal
}

end_swap() { umount "$TMP/mnt"; swapoff "$MD"; stop; }

swap()
{
	local kib

	create_stacked
	at_end end_swap
	mkswap --quiet "$MD"
	swapon "$MD"
	mkdir "$TMP/mnt"
	mount -t tmpfs -o size=1G none "$TMP/mnt"
	# More than fits, whatever else is reclaimed.
	read -r _ kib _ < <(grep MemAvailable /proc/meminfo)
	truncate --size=$((kib / 1024 + 64))M "$FILE"

	pattern write "$FILE" "$MODEL"
	stat_reaches "$MD" write_sectors $((32 * 2048)) || fail "too little was swapped"
	SYS=/sys/block/${LOWER[0]##*/}/md fail_members "${DISKS[0]}"
	fail_members "${LOWER[1]}"
	pattern verify "$FILE" "$MODEL"
	refuse is_logged "allocation failure|Out of memory|-error on swap"
}

load_driver
run_case "swap on arrays on arrays" swap
finish
