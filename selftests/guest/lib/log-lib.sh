# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2119,SC2120
#
# fault-lib.sh, and arrays with a log, on disks whose power can be cut.
#
# A KIND of log is ppl, through or back (a journal in that mode), or none.

# mdadm takes 1 MiB for PPL.
HEAD_MIB=2
# shellcheck source=../lib/fault-lib.sh
. "${BASH_SOURCE[0]%/*}/fault-lib.sh"

readonly CHUNK=$((16 * KiB))
declare -rA KIND_NAME=([ppl]=PPL [through]=write-through [back]=write-back [none]="no log")

# Arrays

has_journal() { [[ $KIND == through || $KIND == back ]]; }

# create_logged KIND LEVEL [MDADM OPTION]...: a clean array on DISKS, the last of
# which is the journal if there is one.  JOURNAL lists it, or nothing.
create_logged()
{
	local level=$2 members=("${DISKS[@]}") options=(--assume-clean "${@:3}")

	KIND=$1 JOURNAL=()
	[[ $KIND != ppl || $level != 6 ]] || skip_on_oracle "has no PPL for RAID6"
	[[ $KIND != ppl ]] || options+=(--consistency-policy=ppl)
	if has_journal; then
		JOURNAL=("${members[-1]}")
		unset 'members[-1]'
		options+=(--write-journal="${JOURNAL[0]}")
	fi
	create_on "$level" "${members[*]}" "${options[@]}"
	[[ $level == *6 ]] && PARITY=2 || PARITY=1
	STRIPE=$(((${#members[@]} - PARITY) * CHUNK))
	choose_mode
}

# Turn the PPL off, and leave it areas so small that turning it on again needs a new engine.
shrink_ppl_areas()
{
	local member

	put consistency_policy resync
	for member in "${MEMBERS[@]}"; do
		put "dev-${member##*/}/ppl_size" 16
	done
}

# The superblock does not record the mode.
choose_mode() { [[ $KIND != back ]] || put journal_mode write-back; }

expect_mode() { [[ $(<"$SYS/journal_mode") == *"[$1]"* ]] || fail "the mode is not $1"; }

# create_small KIND LEVEL [MDADM OPTION]...: 16 stripes of data, in which each
# member keeps its role.  No timer marks the array clean.
create_small()
{
	local layout=(--layout=parity-last)

	[[ $2 != raid4 && $* != *--layout* ]] || layout=()
	create_logged "$1" "$2" --size=256K "${layout[@]}" "${@:3}"
	put safe_mode_delay 0
	write_data
}

# ram_disks KIND [JOURNAL MIB]: set DISKS to five members and the journal, if any.
ram_disks()
{
	local members

	KIND=$1
	make_disks 5 $((HEAD_MIB + 1))
	has_journal || return 0
	members=("${DISKS[@]}")
	make_disks 1 $((HEAD_MIB + ${2:-4}))
	DISKS=("${members[@]}" "${DISKS[0]}")
}

# start_held [SLOT]...: start the array without those members.  A resync would
# hide what a replay has missed, so none can begin before release_sync.
start_held()
{
	local slot present=("${MEMBERS[@]}")

	for slot; do
		unset "present[$slot]"
	done
	assemble read-auto "${present[@]}" "${JOURNAL[@]}"
	put sync_max 0
	put array_state active
}

release_sync()
{
	hurry
	put sync_max max
	wait_for attr_is resync_start none
	wait_idle
}

# expect_replay: raidlane says that it found something in the log.
expect_replay()
{
	local what="PPL entries"

	! has_journal || what="journal records"
	[[ ! -d $SYS/raidlane ]] || expect_log "${MD##*/}: replayed [1-9][0-9]* $what"
}

# Power: log-disks.c describes the commands

# cuttable_disks KIND volatile|durable MEMBERS MIB JOURNAL_MIB: as ram_disks.
cuttable_disks()
{
	local sizes=() i

	KIND=$1
	for ((i = 0; i < $3; i++)); do
		sizes+=($((HEAD_MIB + $4)))
	done
	! has_journal || sizes+=($((HEAD_MIB + $5)))
	need_module nbd nbds_max=8 max_part=0
	coproc POWER { exec log-disks "$2" "${sizes[@]}"; }
	CUTTABLE=()
	at_end remove_cuttable_disks
	read -ru "${POWER[0]}" -a CUTTABLE
	DISKS=("${CUTTABLE[@]}")
}

small_cuttable_disks() { cuttable_disks "$1" volatile 5 1 4; }

remove_cuttable_disks()
{
	local disk holder server=${POWER_PID:-}

	[[ $server ]] || return
	echo go >&"${POWER[1]}"
	[[ -z ${FILES:-} ]] || kill "$FILES"
	[[ $(</proc/mounts) != *" $TMP/mnt "* ]] || wait_for umount "$TMP/mnt"
	for disk in "${CUTTABLE[@]}"; do
		for holder in "/sys/block/${disk##*/}"/holders/md*; do
			wait_for try_stop "/sys/block/${holder##*/}/md"
		done
	done
	kill "$server"
	wait "$server" 2>/dev/null || true
}

power_says()
{
	local answer

	read -rt $((TIMEOUT / 2)) -u "${POWER[0]}" answer || fail "the disks did not say '$1'"
	expect "the disks' answer" "$answer" "$1"
}

power() { echo "$*" >&"${POWER[1]}"; power_says ok; }

# Cut the power now, lose all that is unflushed, and stop the array.
cut_now()
{
	power cut 0 0 l 0
	power_says cut
	power go
	stop
	power rewind
}

# Start again with nothing in the log or in a cache.
start_afresh()
{
	stop
	power keep
	start_held
	put safe_mode_delay 0
	choose_mode
}

cut_writes() { start_afresh; cut_running "$@"; }

# cut_running FATES [OFFSET SIZE]: write to each of the first four stripes in
# turn, by default 4 KiB on the first member.  Cut the power just as the last of
# it reaches the members, with a letter of FATES for each, and stop the array.
cut_running()
{
	local offset=${2:-$((4 * KiB))} size=${3:-$((4 * KiB))} blocks writer

	# The members are written in whole blocks.
	blocks=$(((size + 4095) / 4096))
	blocks=$((blocks + PARITY * (blocks < 4 ? blocks : 4)))
	power cut $((4 * blocks * 8)) $HEAD_SECTORS "$1" 0
	(
		write_data offset="$offset" size="$size" stride="$STRIPE" \
			length=$((4 * STRIPE - offset)) depth=1
		[[ $KIND != back ]] || sync "$MD"
		# This is what sends cached data to the members.
		stop
	) &
	writer=$!
	((++seed))
	power_says cut
	power go
	wait "$writer"
	power rewind
	UNTOUCHED=$(((offset + size + CHUNK - 1) / CHUNK * CHUNK))
}

# cut_one_write FATES: the same for the first block alone, once two devices have been sent it.
cut_one_write()
{
	power keep
	power cut 16 $HEAD_SECTORS "$1" 0
	background write_data length=4K
	power_says cut
	power go
	wait "$JOB"
	stop
	power rewind
}

# What a log promises after cut_writes: a journal all of the data, and PPL the
# chunks that were not being written.
check_promised()
{
	if has_journal; then
		check_data
	elif ((UNTOUCHED < STRIPE)); then
		check_data offset="$UNTOUCHED" size=$((STRIPE - UNTOUCHED)) stride="$STRIPE"
	fi
}

# With all its members the array is clean at once, and its parity is right.
replays_whole()
{
	start_held
	expect_attr resync_start none
	expect_replay
	release_sync
	scrub check 0
	check_promised
	stop
	power rewind
}

# replays_without SLOT...
replays_without()
{
	start_held "$@"
	expect_attr degraded $#
	check_promised || fail "data is lost without members $*"
	stop
	power rewind
}

# Without a member that cut_writes left alone, and without Q.
replays_degraded()
{
	if ((PARITY == 1)); then
		replays_without 2
	else
		replays_without 2 4
	fi
}

# cut_cached: write with a flush, and cut the power while the journal has the
# only copy.  Neither module writes a partial stripe out in its first seconds.
cut_cached()
{
	start_afresh
	write_data offset=4K size=8K stride=$((STRIPE + CHUNK)) length=$((8 * STRIPE)) flush=1
	cut_now
}

only_in_journal()
{
	assemble readonly "${MEMBERS[@]}"
	refuse check_data
	expect_refusal "is wrong"
	stop
	power rewind
}
