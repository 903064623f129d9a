#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The write hole: a power cut leaves data and parity at odds, and then members
# are missing.  With a log the array starts, and what nobody was writing is whole.
#
# Of five members, the last one or two hold parity.  FATES has a letter for each:
# its unflushed writes are (k)ept or (l)ost.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

# cut_small KIND LEVEL FATES [OFFSET SIZE]
cut_small()
{
	small_cuttable_disks "$1"
	create_small "$1" "$2"
	cut_writes "${@:3}"
}

# Without this, the other cases might be passing for want of a hole.
# open_hole LEVEL FATES SLOT...
open_hole()
{
	local slot present

	cut_small none "$1" "$2"
	present=("${MEMBERS[@]}")
	for slot in "${@:3}"; do
		unset "present[$slot]"
	done
	refuse assemble active "${present[@]}"
	expect_log "${MD##*/}: cannot start dirty degraded array"
	stop
	new_array
	mdadm --assemble "$MD" --quiet --config=none --force --run "${present[@]}"
	refuse check_promised
	expect_refusal "is wrong"
}

# closed_hole KIND LEVEL FATES [OFFSET SIZE]
closed_hole()
{
	cut_small "$@"
	replays_whole
	replays_degraded
}

# any_loss KIND LEVEL FATES [OFFSET SIZE]
any_loss()
{
	local a b

	cut_small "$@"
	replays_whole
	for a in 0 1 2 3 4; do
		[[ $PARITY == 2 && -z $LONG ]] || replays_without $a
		for ((b = a + 1; PARITY == 2 && b < 5; b++)); do
			replays_without $a $b
		done
	done
}

# mdadm itself refuses a dirty degraded array, unless it knows of a log.
# by_mdadm KIND LEVEL FATES
by_mdadm()
{
	local device present

	cut_small "$@"
	present=("${MEMBERS[@]:0:2}" "${MEMBERS[@]:3:3 - PARITY}" "${JOURNAL[@]}")
	new_array
	mdadm --assemble "$MD" --quiet --config=none --run "${present[@]}"
	expect_attr degraded "$PARITY"
	check_promised
	stop
	power rewind

	new_array
	printf '%s\n' "DEVICE ${present[*]}" "ARRAY $MD devices=/dev/nbd*" >"$TMP/mdadm.conf"
	for device in "${present[@]}"; do
		mdadm --incremental --quiet --config="$TMP/mdadm.conf" "$device"
	done
	expect_attr array_state inactive
	mdadm --run --quiet "$MD"
	expect_attr degraded "$PARITY"
	check_promised
}

# The replay must be durable before the log is erased.
# second_cut KIND LEVEL FATES
second_cut()
{
	cut_small "$@"
	power keep
	start_held
	cut_now
	replays_degraded
}

# each_kind NAME CASE: with the loss of P.  A short run takes every other one.
turn=0
each_kind()
{
	local choice fates

	((++turn))
	for choice in "ppl 5" "ppl 6" "through 6" "back 5"; do
		((++turn % 2)) || [[ $LONG ]] || continue
		[[ $choice == *5 ]] && fates=kkkkl || fates=kkklk
		run_case "RAID${choice#* }, ${KIND_NAME[${choice% *}]}: $1" "$2" \
			"${choice% *}" "${choice#* }" $fates
	done
}

load_driver
run_case "RAID5, no log: refused, and wrong if forced" open_hole 5 kkkkl 2
run_case "RAID6, no log: refused, and wrong if forced" open_hole 6 kkklk 2 4
run_case "RAID5, PPL: parity is lost" closed_hole ppl 5 kkkkl
run_case "RAID6, PPL: P is lost, then any two members" any_loss ppl 6 kkklk
# Only the last of four writes is sure to be in the log.
run_case "RAID5, PPL: data is flushed before the log is reused" closed_hole ppl 5 lkkkk
run_case "RAID6, PPL: data is flushed before the log is reused" closed_hole ppl 6 lkkkk
run_case "RAID5, write-through: parity is lost" closed_hole through 5 kkkkl
run_case "RAID6, write-back: P is lost" closed_hole back 6 kkklk
each_kind "mdadm starts it degraded" by_mdadm
each_kind "a second cut follows the replay" second_cut

if [[ $LONG ]]; then
	for kind in ppl through back; do
		for choice in "5 kkkkl" "5 lkkkk" "6 kkkkl" "6 kkkll" "6 lkkkk" "6 klkkl"; do
			name="RAID${choice% *}, ${KIND_NAME[$kind]}, ${choice#* }"
			run_case "$name: two chunks, then any loss" any_loss $kind \
				"${choice% *}" "${choice#* }" $((8 * KiB)) $CHUNK
		done
		run_case "RAID5, ${KIND_NAME[$kind]}: part of a block" closed_hole $kind 5 kkkkl \
			512 1024
		run_case "RAID6, ${KIND_NAME[$kind]}: whole stripes" closed_hole $kind 6 klkkl \
			0 $((3 * CHUNK))
	done
fi
finish
