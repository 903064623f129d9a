#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm makes, shows and removes a fusion area, refuses what cannot go with one, and assembles
# from superblocks that disagree on it.

# A PPL needs this much.
HEAD_MIB=2
# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

skip_on_oracle "has no fusion area"
COMPARE=

# Three data chunks of 16 KiB make 36 MiB, and an area of 16M is rounded down to their stripes.
readonly FULL_KIB=36864 AREA_KIB=16368 REST_KIB=20496
readonly PLAIN=2 FUSED=$((0x800002))
readonly REMOVE_IT='mdadm --grow /dev/md[0-9]+ --fusion=none'

roomy_array()
{
	make_disks $((3 + PARITY)) 14
	md_create 0 "${DISKS[*]}" --chunk=16 --data-offset=2M "$@"
}

fused_array() { roomy_array --assume-clean --fusion=16M "$@"; }
expect_kib() { get_sectors "$MD"; expect "the array's size in KiB" $((SECTORS / 2)) "$1"; }
scatter() { write_data count=40 size=4K length=256K; }

add_area()
{
	md 0 --grow "$MD" --array-size=$REST_KIB
	md 0 --grow "$MD" --fusion=16M
}

remove_area() { md 0 --grow "$MD" --fusion=none; }

life()
{
	roomy_array --fusion=16M --bitmap=internal
	says "has a fusion area of ${AREA_KIB}K"
	expect_kib $REST_KIB
	expect_attr array_size default
	hurry
	wait_recovered
	scatter
	get raidlane/fusion_replicated
	md 0 --detail "$MD"
	says "Layout : left-symmetric.*Fusion Area : $AREA_KIB KiB.*active, [0-9]+% full"
	says "Replicated : $VALUE blocks"
	md 0 --detail --export "$MD"
	says "MD_FUSION_KIB=$AREA_KIB.*MD_FUSION_REPLICATED=$VALUE"

	stop_fully
	md 0 --examine "${MEMBERS[1]}"
	says "Array Size : $REST_KIB KiB.*Layout : left-symmetric.*Fusion Area : $AREA_KIB KiB"
	says "Replicated : $VALUE blocks"
	md_assemble 0 "${MEMBERS[@]}"
	remove_area
	expect_kib $FULL_KIB
	expect_attr layout $PLAIN
	check_fill
}

pool()
{
	local record

	make_disks 6 16
	md_create 0 "${DISKS[*]:0:5}" --chunk=16 --data-offset=2M --assume-clean --layout=pool:3 \
		--fusion=16M
	scatter
	get_sectors "$MD"
	md 0 --examine "${MEMBERS[0]}"
	says "Array Size : $((SECTORS / 2)) KiB.*Layout : pool:3,.*Fusion Area : 16384 KiB"
	add_members "${DISKS[5]}"
	md 0 --examine "${DISKS[5]}"
	says 'Fusion Area : present, but'

	hurry
	remove_members "${MEMBERS[0]}"
	wait_for attr_is "dev-${DISKS[5]##*/}/state" in_sync
	wait_recovered
	stop_fully
	md_assemble 0 "${DISKS[@]:1}"
	check_fill

	# Of a member's 896 chunks, the head takes 8, and 59 whole templates take 15 each.
	stop_fully
	for record in 1 2; do
		md 0 --examine --export "${MEMBERS[1]}"
		says MD_FUSION_KIB=16384
		printf x | dd of="${MEMBERS[1]}" bs=1 conv=fsync status=none \
			seek=$((DATA_OFFSET + 893 * 16 * KiB - record * 4096 + 2000))
	done
	md 0 --examine --export "${MEMBERS[1]}"
	says MD_FUSION=yes
	never_says MD_FUSION_KIB
}

# refused REGEX OPTION...
refused()
{
	md_create 1 "${DISKS[*]:0:4}" --chunk=16 --data-offset=2M "${@:2}"
	says "$1"
}

impossible()
{
	make_disks 5 14
	refused 'has to be from 16M to 18M' --fusion=16383K
	refused 'has to be from 16M to 18M' --fusion=1G
	refused 'needs 16M, and only 6M can be spared' --fusion=16M --size=4M
	refused 'both a fusion area and a journal' --fusion=16M --write-journal="${DISKS[4]}"
	refused 'read-only' --fusion=16M --readonly
	LEVEL=raid5 refused 'needs a raid5x or a raid6x' --fusion=16M
	md_create 1 "${DISKS[*]}" --metadata=0.90 --fusion=16M
	says 'needs metadata 1'
	md_create 2 "${DISKS[*]}" --fusion=much
	says 'invalid size for a fusion area'
	md 1 --examine "${DISKS[@]}"
	never_says Magic
}

unchangeable()
{
	local change

	fused_array
	for change in --raid-devices=3 --chunk=32 --level=raid6x --layout=parity-last --size=max \
		--data-offset=3M --fusion=17M; do
		md 1 --grow "$MD" $change
		says "$REMOVE_IT"
	done
	make_disks 1 8
	md 0 --readonly "$MD"
	md 1 "$MD" --add-journal "${DISKS[0]}"
	says "$REMOVE_IT"
	md 1 --grow "$MD" --fusion=none
	says 'is read-only'

	stop_fully
	md 1 --create "$MD" --config=none --level="$LEVEL" --raid-devices=4 --bitmap=none \
		"${MEMBERS[@]}"
	says 'WARNING: that array has a fusion area.*create aborted'
}

grown()
{
	roomy_array --assume-clean --consistency-policy=ppl
	fill
	md 1 --grow "$MD" --fusion=19M
	says 'has to be from 16M to 18M'
	md 1 --grow "$MD" --fusion=16M
	says "mdadm --grow $MD --array-size=${REST_KIB}K"
	md 1 --grow "$MD" --fusion=16M --array-size=$REST_KIB
	says 'cannot be used with other changes'
	expect_kib $FULL_KIB

	hold_sync_at 1024
	put_patiently sync_action check
	wait_held
	add_area
	expect_attr raidlane/fusion_size $AREA_KIB
	wait_for attr_is sync_action check
	put sync_max max
	wait_idle

	scatter
	put sync_action frozen
	remove_area
	says 'array-size=max'
	expect_attr sync_action frozen
	check_fill
}

interrupted()
{
	local status=0

	make_disks 4 14
	make_gated "${DISKS[0]}"
	md_create 0 "$DM ${DISKS[*]:1}" --chunk=16 --data-offset=2M --assume-clean --fusion=16M
	scatter
	close_gate
	mdadm --grow "$MD" --fusion=none 2>"$TMP/out" &
	wait_for attr_is raidlane/fusion_state leaving
	kill -TERM $!
	wait $! || status=$?
	open_gate
	expect "mdadm's status" $status 1
	grep -q 'keeps its area' "$TMP/out"
	wait_idle
	expect_attr layout $FUSED
	check_fill
}

by_assemble() { md_assemble 0 "$@"; }

by_incremental()
{
	local device

	name_in_conf
	for device; do
		md 0 --incremental --config="$TMP/conf" "$device"
	done
	[[ -e $SYS/sync_action ]] || fail "the array has not started: $OUT"
}

# udev has got as far as the first device.
by_both()
{
	name_in_conf
	md 0 --incremental --config="$TMP/conf" "$1"
	md_assemble 0 "$@"
}

# starts_with_area WAY
starts_with_area()
{
	"by_$1" "${MEMBERS[@]}"
	expect_attr raidlane/fusion_size $AREA_KIB
	expect_attr degraded 0
	check_fill
}

# The update that makes the area reaches one member.  Then the one that removes it misses one.
torn()
{
	roomy_array --assume-clean
	fill
	add_area
	stop_fully
	super layout $PLAIN "${MEMBERS[0]}" "${MEMBERS[@]:2}"
	super events 999 "${MEMBERS[@]}"
	super events 1000 "${MEMBERS[1]}"
	starts_with_area "$1"

	stop_fully
	super layout $PLAIN "${MEMBERS[@]:0:2}" "${MEMBERS[@]:3}"
	super events 2000 "${MEMBERS[@]}"
	super events 1999 "${MEMBERS[2]}"
	starts_with_area "$1"
}

# stale WAY add_area|remove_area LAYOUT: the first member leaves before that change.
stale()
{
	if [[ $2 == add_area ]]; then
		roomy_array --assume-clean --bitmap=internal
	else
		fused_array --bitmap=internal
	fi
	scatter
	remove_members "${MEMBERS[0]}"
	"$2"
	scatter
	stop_fully
	"by_$1" "${MEMBERS[@]}"
	expect_attr layout "$3"
	expect_attr degraded 1

	put array_state active
	hurry
	md 0 "$MD" --re-add "${MEMBERS[0]}"
	wait_recovered
	stop_fully
	md_assemble 0 --run "${MEMBERS[@]:0:3}"
	check_fill
}

# Event counts that are 1 apart prove nothing of a spare, or of a member that others do not list.
no_say()
{
	local spare

	fused_array
	make_disks 1 14
	spare=${DISKS[0]}
	# The spare will pass for current, so mdadm may take the array's state from it.
	wait_clean
	add_members "$spare"
	remove_members "$spare"
	put sync_action frozen
	remove_members "${MEMBERS[0]}"
	remove_area
	stop_fully
	super events 1000 "${MEMBERS[@]:1}" "$spare"
	super events 999 "${MEMBERS[0]}"
	md_assemble 0 --readonly "$spare" "${MEMBERS[@]}"
	says "ignoring ${MEMBERS[0]} as it left before the fusion area was removed"
	says 'started with 3 drives .* and 1 spare'
	expect_attr layout $PLAIN
}

forced()
{
	fused_array
	remove_members "${MEMBERS[0]}"
	remove_area
	stop_fully
	md_assemble 0 --force --run "${MEMBERS[@]:0:3}"
	says "forcing event count in ${MEMBERS[0]}"
	expect_attr layout $PLAIN
}

# mdadm lets a RAID6 start like this if all its Q is on the last member.  Those layouts have high
# numbers, but so have pools and arrays with an area.
dirty()
{
	"$@"
	scatter
	stop_fully
	super resync_offset 0 "${MEMBERS[@]}"
	md_assemble 0 --force --run "${MEMBERS[@]:0:4}"
	check_fill
}

run_at 5 "an area is made, shown and removed" life
run_case "a pool has an area, and a record that is checked" run_scenario pool 5
run_case "what cannot work is refused before anything is written" run_scenario impossible 5
run_case "an array with an area keeps its shape" run_scenario unchangeable 5
run_at 6 "an area goes in freed space, and the sync is left as it was" grown
run_case "a signal leaves the area on and the array thawed" run_scenario interrupted 5
for way in ${LONG:+assemble} incremental both; do
	run_at 5 "torn updates are mended by $way" torn "$way"
done
run_case "a member from before the area is left out" run_scenario stale 5 assemble add_area $FUSED
run_case "so is one that still has it" run_scenario stale 5 incremental remove_area $PLAIN
run_case "spares and members that left have no say" run_scenario no_say 5
run_case "a member that is forced in learns of the change" run_scenario forced 5
run_case "--force starts a dirty RAID6 without its last member" run_scenario dirty 6 fused_array
run_case "and such a pool" run_scenario dirty 6 clean_array 5 --layout=pool:4,spares=0
finish
