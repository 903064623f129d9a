#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm refuses what raidlane cannot do, and writes nothing.

# shellcheck source=mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

skip_on_oracle "can do these"
load_raid456

count_writes()
{
	local disk

	WRITES=
	for disk in "${DISKS[@]}"; do
		get_stat "$disk" writes
		WRITES+=" $VALUE"
	done
}

# refused FEATURE md|md_create|md_assemble STATUS ARGUMENT...
refused()
{
	local before

	count_writes
	before=$WRITES
	"${@:2}"
	says "$1 is not supported at level $LEVEL\\."
	count_writes
	expect "the count of writes" "$WRITES" "$before"
}

creating()
{
	make_disks 5 4
	refused "External metadata" md_create 1 "${DISKS[*]}" --metadata=imsm
}

# No option names the metadata: mdadm finds it.
in_container()
{
	make_disks 4 40
	LEVEL=container md_create 0 "${DISKS[*]}" --metadata=ddf
	refused "External metadata" md 1 --create "${MD}0" --level="$LEVEL" \
		--raid-devices=4 "$MD"
	refused "External metadata" md_create 1 "${DISKS[*]}"
}

running()
{
	local option

	make_disks 5 4
	md_create 0 "${DISKS[*]:1}" --assume-clean --bitmap=internal
	refused "A reshape" md 1 --grow "$MD" --raid-devices=5 --add "${DISKS[0]}"
	for option in --chunk=64 --layout=parity-last --data-offset=2M; do
		refused "A reshape" md 1 --grow "$MD" $option
	done
	# For this level mdadm would begin by removing the bitmap.
	refused "A level change" md 1 --grow "$MD" --level=0
}

from_raid456()
{
	LEVEL=${LEVEL%x} clean_array 4
	refused "A level change" md 1 --grow "$MD" --level="$LEVEL"

	put sync_max 0
	put chunk_size $((32 * KiB))
	put sync_action reshape
	wait_for attr_is sync_action reshape
	stop_fully
	super level "10${LEVEL:4:1}" "${MEMBERS[@]}"
	refused "A reshape" md_assemble 1 --force "${MEMBERS[@]}"
}

[[ $LONG ]] || unset 'RAID[6]'
for LEVEL in "${RAID[@]}"; do
	run_case "$LEVEL: when creating" creating
	run_case "$LEVEL: in a container" in_container
	run_case "$LEVEL: on an existing array" running
	run_case "$LEVEL: coming from raid456" from_raid456
done
finish
