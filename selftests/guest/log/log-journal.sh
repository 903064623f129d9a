#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The journal at work: its modes, its cache, its reclaim, its failure and its absence.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

# create_journalled through|back LEVEL [JOURNAL MIB]: a full array with an empty cache.
create_journalled()
{
	ram_disks "$1" "${3:-4}"
	create_small through "$2"
	KIND=$1
	choose_mode
}

mode_is() { [[ $(<"$SYS/journal_mode") == *"[$1]"* ]]; }

# sum_stat FIELD: set VALUE to the members' total.
sum_stat()
{
	local member sum=0

	for member in "${MEMBERS[@]}"; do
		get_stat "$member" "$1"
		((sum += VALUE, 1))
	done
	VALUE=$sum
}

# One block in each of eight stripes.
write_scattered() { write_data offset=4K size=4K stride=$((STRIPE + CHUNK)) length=$((9 * STRIPE)) "$@"; }

# The members alone hold the data, and parity to match.
members_suffice()
{
	stop
	assemble readonly "${MEMBERS[@]:0:2}" "${MEMBERS[@]:2 + PARITY}"
	check_data
}

modes()
{
	local bad

	create_journalled through 6
	expect_attr consistency_policy journal
	expect journal_mode "$(<"$SYS/journal_mode")" "[write-through] write-back"
	put journal_mode write-back
	for bad in write-behind 1 ''; do
		refuse put journal_mode "$bad"
	done
	expect journal_mode "$(<"$SYS/journal_mode")" "write-through [write-back]"
	write_scattered

	fail_members "${MEMBERS[0]}"
	wait_for mode_is write-through
	refuse put journal_mode write-back
	expect_counter log_writes -gt 0
	churn count=50
	check_data
}

under_load()
{
	create_journalled "$@"
	churn
	write_data overlap=1 count=100 size=512 max_size=8K length=160K depth=16
	check_data
	stop
	start_held
	release_sync
	verify
}

# Each write waits for the one before, so only a cache can join them.
whole_stripes()
{
	local before

	create_journalled back 5
	sum_stat read_sectors
	before=$VALUE
	write_data size=4K depth=1 length=$((4 * STRIPE))
	put journal_mode write-through
	expect_counter journal_cached_blocks -eq 0
	stop
	sum_stat read_sectors
	expect "the sectors read from members" $((VALUE - before)) 0
	start_held
	release_sync
	verify
}

cached_reads()
{
	local before

	create_journalled back 6
	# The first write marks the array as active, in the superblocks.
	write_data offset=$((15 * STRIPE)) length=4K
	sum_stat write_sectors
	before=$VALUE
	write_scattered length=$((7 * (STRIPE + CHUNK) + 4096))
	sum_stat write_sectors
	expect "the sectors written to members" $((VALUE - before)) 0
	expect_counter journal_cached_blocks -eq 9
	# Reads within a chunk could go straight to a member.
	check_data size=$CHUNK depth=16
	check_data size=1536 length=$((2 * STRIPE))
	write_data offset=4608 length=512
	check_data
	members_suffice
}

ages_out()
{
	skip_on_oracle "keeps cached data until it needs the space"
	create_journalled back 5
	write_scattered
	expect_counter journal_cached_blocks -gt 0
	wait_for attr_is raidlane/journal_cached_blocks 0
	verify
}

# Reclaim writes the superblock, as each of these commands does or waits to do.
wraps()
{
	local member laps=$((LONG ? 30 : 6)) start

	[[ $1 == through ]] || skip_on_oracle "stalls with so small a journal"
	create_journalled "$1" "$2" 1
	put safe_mode_delay 0.01
	hurry
	get_stat "${JOURNAL[0]}" write_sectors
	start=$VALUE
	member=${MEMBERS[1]}
	start_load reads=0
	while :; do
		mdadm --detail "$MD" >/dev/null
		mdadm --action=check "$MD"
		wait_idle
		expect_attr mismatch_cnt 0
		mdadm "$MD" --quiet --fail "$member"
		wait_for attr_is "dev-${member##*/}/slot" none
		mdadm "$MD" --quiet --remove "$member" --add "$member"
		wait_recovered
		choose_mode
		load_progress 10
		! stat_reaches "${JOURNAL[0]}" write_sectors $((start + laps * 2048)) || break
	done
	stop_load
	verify
}

# The journal can be neither written nor read, and the array finds out by a write.
kill_journal()
{
	break_range "${JOURNAL[0]}" 0 $((4 * MiB))
	MODEL=$TMP/unchecked write_data offset=$((15 * STRIPE)) length=4K 2>/dev/null || true
	wait_for is_faulty "${JOURNAL[0]}"
}

writes_fail()
{
	refuse pattern write "$MD" "$TMP/unchecked" offset=$((15 * STRIPE)) length=4K
	expect_refusal "Input/output error"
}

journal_dies()
{
	local kept

	create_journalled back "$1"
	kept=$((15 * STRIPE))
	write_scattered flush=1
	expect_counter journal_cached_blocks -gt 0
	kill_journal
	if [[ -z $ORACLE ]]; then
		wait_for attr_is raidlane/journal_cached_blocks 0
		expect_log "${MD##*/}: .*journal has failed"
	fi
	writes_fail
	check_data length=$kept
	stop
	assemble readonly "${MEMBERS[@]:0:2}" "${MEMBERS[@]:2 + PARITY}"
	check_data length=$kept
}

add_journal()
{
	make_disks 1 $((HEAD_MIB + 4))
	JOURNAL=("${DISKS[0]}")
	mdadm "$MD" --add-journal "${JOURNAL[0]}" 2>"$TMP/output" || fail "$(<"$TMP/output")"
	expect_state "${JOURNAL[0]}" journal
}

# is_working POLICY: now, and after a restart.
is_working()
{
	local before=0

	((${#JOURNAL[@]} == 0)) || { get_stat "${JOURNAL[0]}" write_sectors; before=$VALUE; }
	churn count=50
	[[ $1 == resync ]] || stat_reaches "${JOURNAL[0]}" write_sectors $((before + 100)) ||
		fail "the journal is not in use"
	stop
	start_held
	expect_attr consistency_policy "$1"
	churn count=20
	release_sync
	verify
}

# after_failure journal|resync
after_failure()
{
	create_journalled through 5
	refuse put consistency_policy resync
	fail_members "${JOURNAL[0]}"
	writes_fail
	remove_members "${JOURNAL[0]}"
	writes_fail
	if [[ $1 == journal ]]; then
		mdadm --readonly "$MD"
		add_journal
	else
		put consistency_policy resync
		JOURNAL=()
	fi
	is_working "$1"
}

# after_absence journal|resync
after_absence()
{
	create_journalled through 6
	stop
	new_array
	refuse mdadm --assemble "$MD" --config=none "${MEMBERS[@]}"
	expect_refusal "missing or stale journal"
	assemble active "${MEMBERS[@]}"
	expect_attr array_state readonly
	refuse mdadm --readwrite "$MD"
	check_data
	if [[ $1 == journal ]]; then
		add_journal
	else
		put consistency_policy resync
		mdadm --readwrite "$MD"
		JOURNAL=()
	fi
	is_working "$1"
}

load_driver
run_case "journal_mode" modes
run_case "write-back makes whole stripes" whole_stripes
run_case "cached data is read back, and a stop writes it out" cached_reads
run_case "RAID6, write-through: a small journal wraps under mdadm" wraps through 6
run_case "RAID5, write-back: a small journal wraps under mdadm" wraps back 5
run_case "RAID6: the journal dies with cached data" journal_dies 6
run_case "a failed journal is replaced" after_failure journal
run_case "a missing journal is given up" after_absence resync
if [[ $LONG ]]; then
	run_case "a failed journal is given up" after_failure resync
	run_case "a missing journal is replaced" after_absence journal
	run_case "cached data ages out" ages_out
	run_case "RAID5: the journal dies with cached data" journal_dies 5
	run_case "RAID5, write-through: a small journal wraps under mdadm" wraps through 5
	run_case "RAID6, write-back: a small journal wraps under mdadm" wraps back 6
	for kind in through back; do
		for level in 5 6; do
			run_case "RAID$level, ${KIND_NAME[$kind]}: mixed and overlapping requests" \
				under_load $kind $level
		done
	done
fi
finish
