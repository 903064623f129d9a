#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm refuses what raidlane cannot do, and writes nothing.

# shellcheck source=../lib/mdadm-lib.sh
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
	local container

	make_disks 4 40
	LEVEL=container md_create 0 "${DISKS[*]}" --metadata=ddf
	container=$MD
	new_array
	refused "External metadata" md 1 --create "$MD" --level="$LEVEL" \
		--raid-devices=4 "$container"
	refused "External metadata" md_create 1 "${DISKS[*]}"
}

# mdadm would add the spare before the kernel could refuse.
with_log()
{
	local option what="A reshape or level change with a PPL or journal"

	make_disks 5 4
	md_create 0 "${DISKS[*]:1}" --assume-clean --consistency-policy=ppl
	refused "$what" md 1 --grow "$MD" --raid-devices=5 --add "${DISKS[0]}"
	for option in --chunk=64 --layout=parity-last --data-offset=2M --level=0; do
		refused "$what" md 1 --grow "$MD" $option
	done
}

to_raid456()
{
	clean_array 4
	md 1 --grow "$MD" --level="${LEVEL%x}"
	says "raidlane convert"
	expect_attr level "$LEVEL"
}

[[ $LONG ]] || unset 'RAID[6]'
for LEVEL in "${RAID[@]}"; do
	run_case "$LEVEL: when creating" creating
	run_case "$LEVEL: in a container" in_container
	run_case "$LEVEL: with a log" with_log
	run_case "$LEVEL: going to raid456 while it runs" to_raid456
done
finish
