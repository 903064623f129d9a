#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A log is input like any other.  What is damaged, torn, stale, foreign or absurd
# in it is never applied, and an array that has lost its PPL resyncs.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

# scribble MEMBER OFFSET: overwrite a sector of its PPL area, which begins at 8 KiB.
scribble() { damage "$1" $((8 * KiB + $2 - DATA_OFFSET)) 512; }

read_p()
{
	dd if="${MEMBERS[5 - PARITY]}" of="$1" iflag=direct,skip_bytes skip=$DATA_OFFSET \
		bs=256K count=1 status=none
}

# cut_ppl LEVEL FATES: leave P wrong, and a PPL that would put it right.
cut_ppl()
{
	small_cuttable_disks ppl
	create_small ppl "$1"
	cut_writes "$2"
	read_p "$TMP/p.before"
}

# ppl_is_ignored WHAT
ppl_is_ignored()
{
	start_held
	read_p "$TMP/p.after"
	cmp -s "$TMP"/p.{before,after} || fail "a log with $1 was applied"
	! attr_is resync_start none || fail "a log with $1 left the array clean"
}

resyncs()
{
	release_sync
	scrub check 0
	drop_redundancy
	check_promised
}

# forged_ppl FIELD=VALUE...
forged_ppl()
{
	local change

	cut_ppl 5 kkkkl
	for change; do
		log-forge ppl "${change%=*}" "${change#*=}" "${MEMBERS[4]}"
		ppl_is_ignored "$change"
		[[ $change != "${*: -1}" ]] || resyncs
		stop
		power rewind
	done
}

absurd_ppl()
{
	skip_on_oracle "trusts a header whose checksum is right"
	forged_ppl "$@"
}

# Only a lost block needs partial parity.  With all members, the data is enough.
torn_partial()
{
	skip_on_oracle "puts its units elsewhere"
	cut_ppl 5 kkkkl
	scribble "${MEMBERS[4]}" 4096
	start_held 2
	read_p "$TMP/p.after"
	cmp -s -i $((3 * CHUNK)) "$TMP"/p.{before,after} || fail "torn partial parity was applied"
	expect_log "${MD##*/}: .*data may be corrupt"
	stop
	power rewind
	scribble "${MEMBERS[4]}" 4096
	start_held
	resyncs
}

two_copies()
{
	local p=3 q=4 half=$((512 * KiB))

	cut_ppl 6 kkklk
	scribble "${MEMBERS[p]}" 0
	replays_without 2
	scribble "${MEMBERS[q]}" $half
	replays_without 2 $q
	scribble "${MEMBERS[p]}" 0
	scribble "${MEMBERS[q]}" $half
	ppl_is_ignored "both copies damaged"
	resyncs
}

# With a new UUID, all that the log holds is another array's.
change_uuid()
{
	new_array
	mdadm --assemble "$MD" --quiet --config=none --readonly --update=uuid \
		"${MEMBERS[@]}" "${JOURNAL[@]}"
}

foreign_ppl()
{
	cut_ppl "$@"
	change_uuid
	read_p "$TMP/p.after"
	cmp -s "$TMP"/p.{before,after} || fail "the log was applied"
	put array_state active
	resyncs
}

# The parity member comes back with the log that it had when it failed, which
# describes a stripe that has changed since.
stale_member()
{
	local old

	small_cuttable_disks ppl
	create_small ppl "$1" --layout=left-symmetric
	old=${MEMBERS[4]}
	write_data length=4K
	fail_members "$old"
	write_data offset=$CHUNK length=4K
	re_add_members "$old"
	wait_recovered
	# This stripe's parity is on other members.
	write_data offset=$((2 * STRIPE)) length=4K flush=1
	cut_now
	start_held
	expect_attr degraded 0
	fail_members "${MEMBERS[2]}" "${MEMBERS[@]:0:PARITY - 1}"
	check_data
}

# The log is from before a time without PPL.
stale_area()
{
	small_cuttable_disks ppl
	create_small ppl "$1"
	write_data length=4K
	put consistency_policy resync
	write_data offset=$CHUNK length=4K flush=1
	cut_now
	new_array
	mdadm --assemble "$MD" --quiet --config=none --update=ppl "${MEMBERS[@]}"
	expect_attr consistency_policy ppl
	release_sync
	verify
}

# Leave two flushed writes in the journal alone, and the model as it was between them.
cut_journal()
{
	small_cuttable_disks back
	create_small back "$1"
	start_afresh
	cp "$MODEL" "$TMP/model.neither"
	write_data offset=4K length=4K flush=1
	cp "$MODEL" "$TMP/model.first"
	write_data offset=$((STRIPE + CHUNK)) length=4K flush=1
	cut_now
}

# forged_journal LEVEL FIELD=VALUE...: the log ends before the second write.
forged_journal()
{
	local change

	cut_journal "$1"
	MODEL=$TMP/model.first
	for change in "${@:2}"; do
		log-forge journal "${change%=*}" "${change#*=}" "${JOURNAL[0]}"
		start_held
		check_data || fail "with $change the data is wrong"
		[[ $change != "${*: -1}" ]] || { release_sync; verify; }
		stop
		power rewind
	done
}

absurd_journal()
{
	skip_on_oracle "trusts a record whose checksum is right"
	forged_journal "$@"
}

foreign_journal()
{
	cut_journal 5
	change_uuid
	MODEL=$TMP/model.neither
	put array_state active
	release_sync
	verify
}

# The journal has a column's parity, and then newer data for that column alone.  It refuses
# writes, so the replay writes that data out unlogged.  A second replay would bring the old
# parity back.
unwritable_journal()
{
	skip_on_oracle "replays such a journal again"
	small_cuttable_disks back
	create_small back 5
	start_afresh
	put journal_mode write-through
	write_data length=4K flush=1
	put journal_mode write-back
	write_data offset=$CHUNK length=4K flush=1
	cut_now

	need_module dm-flakey
	get_sectors "${JOURNAL[0]}"
	make_dm "0 $HEAD_SECTORS linear ${JOURNAL[0]} 0
		 $HEAD_SECTORS $((SECTORS - HEAD_SECTORS)) flakey ${JOURNAL[0]} $HEAD_SECTORS 0 1 1 error_writes"
	assemble read-auto "${MEMBERS[@]}" "$DM"
	expect_replay
	wait_for is_faulty "$DM"
	check_data
	stop
	assemble readonly "${MEMBERS[@]:0:2}" "${MEMBERS[@]:3}" "$DM"
	check_data
	stop
}

load_driver
run_case "PPL: a damaged or foreign header" forged_ppl block_checksum=1 signature=1
run_case "PPL: torn partial parity" torn_partial
run_case "PPL: absurd" absurd_ppl entries_count=1000000 pp_size=0xfffff000 parity_disk=2 \
	${LONG:+data_size=0 data_size=0xfffff000 pp_size=100 parity_disk=200} \
	data_sector=0xfffffffffffffff8
run_case "RAID6 PPL: either copy will do" two_copies
run_case "RAID6 PPL: another array's" foreign_ppl 6 kkklk
run_case "RAID5 PPL: a member returns with a stale log" stale_member 5
run_case "RAID5 PPL: turned on again after a crash" stale_area 5
run_case "journal: damaged, stale or torn" forged_journal 5 block_checksum=1 seq=1 \
	${LONG:+position=0 version=2 meta_size=5000 type=7} checksum=1
run_case "journal: absurd" absurd_journal 6 size=0xfffffff8 ${LONG:+size=0 location=3} \
	location=0xfffffffffffffff8
run_case "journal: it fails during its replay" unwritable_journal
if [[ $LONG ]]; then
	run_case "journal: another array's" foreign_journal
	run_case "RAID5 PPL: another array's" foreign_ppl 5 kkkkl
	run_case "RAID6 PPL: a member returns with a stale log" stale_member 6
	run_case "RAID6 PPL: turned on again after a crash" stale_area 6
fi
finish
