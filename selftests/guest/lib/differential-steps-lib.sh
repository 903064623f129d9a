# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2119,SC2120
#
# The steps of the differential suite's scripts, other than faults.  A step that
# fails has the outcome "error", and one that succeeds "ok", unless it sets
# OUTCOME.  FACTS is what it has seen that the other module has to match.

# shellcheck source=../lib/differential-disks-lib.sh
. "${BASH_SOURCE[0]%/*}/differential-disks-lib.sh"

readonly GROUP=$TMP/cgroup/$TAG START_RO=/sys/module/md_mod/parameters/start_ro

# Set WORDS to the arguments, with devices in place of the script's names.
name_devices()
{
	local word

	WORDS=()
	for word; do
		WORDS+=("${DEV[$word]:-$word}")
	done
}

# Loads

# judge_load STATUS: the numbers are differential-load.c's.
judge_load()
{
	case $1 in
	0) ;;
	10) OUTCOME=io-error ;;
	11) OUTCOME=wrong ;;
	12) OUTCOME=not-offered ;;
	*) return 1 ;;
	esac
}

load_on() { differential-load "$1" "$MODEL" "${@:2}"; judge_load $?; }
step_load() { load_on "$MD" "$@"; }
step_verify() { step_load direct size=512 depth=1; }

# How much of a failed array can be read depends on what is cached, but none may be wrong.
step_verify_remains() { step_verify && OUTCOME=${OUTCOME/io-error/ok}; }
step_flush() { sync "$MD"; }

step_start()
{
	differential-load "$MD" "$MODEL" "$@" 2>"$TMP/started" &
	JOB=$!
}

step_finish()
{
	local status=0

	wait "$JOB" || status=$?
	printf %s "$(<"$TMP/started")"
	judge_load $status
}

# load_capped "DEVICE..." MIB_PER_SECOND OPTION...
load_capped()
{
	local device limit=$(($2 * MiB))

	for device in $1; do
		echo "$(<"/sys/block/${device##*/}/dev") rbps=$limit wbps=$limit" >"$GROUP/io.max" ||
			return
	done
	in_group differential-load "$MD" "$MODEL" "${@:3}"
	judge_load $? || return
	for device in $1; do
		echo "$(<"/sys/block/${device##*/}/dev") rbps=max wbps=max" >"$GROUP/io.max"
	done
}

step_capped() { load_capped "$MD" 3 "$@"; }

step_capped_members()
{
	local dirs=("$SYS"/dev-*)

	load_capped "${dirs[*]##*/dev-}" 2 "$@"
}

# under LEVEL OPTION...: the load goes through an array whose only member is ours.
step_under()
{
	local below=$MD MD SYS

	new_array
	mdadm --build "$MD" --quiet --level="$1" --force --raid-devices=1 "$below" &&
		load_on "$MD" "${@:2}" && stop
}

# The allowance is for md's metadata.
step_discard()
{
	local before

	count_allocated
	before=$SECTORS
	step_load discard "$@" || return
	count_allocated
	((SECTORS > before + 768)) || return 0
	OUTCOME=allocates
	echo "the members have allocated $((SECTORS - before)) sectors"
}

# Making, stopping and starting arrays

step_disk()
{
	[[ $2 == array ]] || return 0
	create_on raid5 "${BASE[$1]}" --assume-clean --bitmap=none && DEV[$1]=$MD
}

step_soil() { name_devices "$@"; differential-disk soil "$DATA_OFFSET" $((2 * MiB)) "${WORDS[@]}"; }

# create 5|6 standard|new WIDTH ARGUMENT...: "new" has raidlane use raid5x or raid6x.
# A --fusion follows the --size.  raid456 does without it, and raidlane gets twice the size.
# The array starts read-auto, as on Debian, so its first sync waits for "activate".
step_create()
{
	local level=raid$1 before status=0 n

	[[ $2 != new || $MODULE != raidlane ]] || level+=x
	name_devices "${@:4}"
	for n in "${!WORDS[@]}"; do
		[[ ${WORDS[n]} == --fusion=* ]] || continue
		if [[ $MODULE == raidlane ]]; then
			WORDS[n - 1]=--size=$((2 * ${WORDS[n - 1]#*=}))
		else
			unset 'WORDS[n]'
		fi
	done
	new_array
	read -r before <$START_RO
	echo 1 >$START_RO
	mdadm --create "$MD" --quiet --run --config=none --metadata=1.2 --level="$level" \
		--raid-devices="$3" --data-offset="${HEAD_MIB}M" "${WORDS[@]}" || status=$?
	echo "$before" >$START_RO
	((status == 0)) && hurry
}

step_activate() { ! attr_is array_state read-auto || put array_state active; }

step_stop() { stop; }
step_assemble() { name_devices "${@:2}"; assemble "$1" "${WORDS[@]}" && hurry; }

# Which members mdadm takes back depends on when md last wrote their superblocks.
step_force()
{
	local device

	name_devices "$@"
	new_array
	mdadm --assemble "$MD" --quiet --config=none --force --run "${WORDS[@]}" && hurry &&
		step_activate || return
	for device in "${WORDS[@]}"; do
		[[ -e $SYS/dev-${device##*/} ]] || add_members "$device" || return
	done
}

# As on a busy array, no timer writes metadata, which would flush the members' caches.
step_keep_dirty()
{
	put safe_mode_delay 0 || return
	[[ ! -e $SYS/bitmap/time_base || $(<"$SYS/bitmap/location") == none ]] ||
		put bitmap/time_base 600
}

# Members

# md answers EBUSY when it has failed one member too many.
step_fail()
{
	local name

	for name; do
		fail_members "${DEV[$name]}" 2>/dev/null
		is_faulty "${DEV[$name]}" || return
	done
}

step_remove() { remove_members "${DEV[$1]}"; }
step_add() { add_members "${DEV[$1]}"; }
step_re_add() { mdadm "$MD" --quiet --re-add "${DEV[$1]}"; }
step_replace() { put "dev-${DEV[$1]##*/}/state" want_replacement; }
step_await_replaced() { wait_for is_faulty "${DEV[$1]}"; }

# The load may have found all that it needs in a cache.
is_stuck() { [[ $(dm status "${WRAPPER[$1]}") == *"delay "[1-9]* ]] || ! kill -0 "$JOB" 2>/dev/null; }
step_await_stuck() { wait_for is_stuck "$1"; }

# Blocks that are on their way home would be stuck on a hung member too, like any write.
step_await_area() { [[ $MODULE != raidlane ]] || wait_for area_is_idle; }

area_is_idle()
{
	local places used live

	places=$(<"$SYS/raidlane/fusion_places")
	used=$(<"$SYS/raidlane/fusion_used")
	live=$(<"$SYS/raidlane/fusion_live")
	((used <= places / 2 || live <= used / 4)) && nap 0.2 &&
		attr_is raidlane/fusion_used "$used"
}

# Set OUTCOME to how loudly the module has reported a member's fault.
look_for_report()
{
	local device=${DEV[$1]##*/} rest_of_line=$'[^\n]*'

	if is_faulty "$device"; then
		OUTCOME=failed
	elif has_state "$device" write_error || has_state "$device" want_replacement ||
	     [[ $(<"$SYS/dev-$device/bad_blocks") ]] || attr_reaches "dev-$device/errors" 1; then
		OUTCOME=noted
	else
		OUTCOME=silent
		read_log
		[[ ! $LOG =~ "$FAULT_MARK".*md/raid$rest_of_line${device}[^0-9a-z] ]] || OUTCOME=noted
	fi
}

# report DISK noted|failed: raidlane is given time to get that far.  raid456 is not,
# which can only make it ask less of raidlane.
step_report()
{
	local deadline=$SECONDS

	[[ $MODULE == raid456 ]] || deadline=$((SECONDS + STEP_SECONDS / 4))
	until look_for_report "$1"; [[ $OUTCOME == failed || $OUTCOME == "$2" ]]; do
		((SECONDS < deadline)) || break
		nap 0.1
	done
	# Whether bad sectors cost the member depends on how many were met.
	[[ $OUTCOME != failed ]] || OUTCOME=$2
}

# Syncs and changes

step_hold_sync() { put_patiently sync_max 1024; }
step_await_held() { wait_for attr_reaches sync_completed 1024; }
step_release_sync() { put sync_max max; }
step_scrub() { put_patiently sync_action "$1"; }
step_resize() { put_patiently component_size "$1"; }
step_widen() { put_patiently raid_disks "$1" && put_patiently sync_action reshape; }

# policy bitmap|ppl on|off
step_policy()
{
	local -A option=([bitmap on]=--bitmap=internal [bitmap off]=--bitmap=none
			 [ppl on]=--consistency-policy=ppl [ppl off]=--consistency-policy=resync)

	mdadm --grow "$MD" --quiet "${option[$*]}"
}

# sync_action says "idle" before a sync starts too, so ask whether one is still due.
is_settled()
{
	local dir state

	attr_is reshape_position none || return
	if attr_is degraded 0; then
		attr_is resync_start none || return
	else
		for dir in "$SYS"/dev-*; do
			read -r state <"$dir/state"
			[[ $state =~ in_sync|faulty|journal ]] || return
		done
	fi
	attr_is sync_action idle
}

step_settle()
{
	wait_for is_settled
	get degraded
	FACTS="degraded=$VALUE"
	get ../size
	FACTS+=" sectors=$VALUE"
	get ../queue/logical_block_size
	FACTS+=" sector_size=$VALUE"
}

# mismatches none|some|any: wait for the scrub, which should find that many.
step_mismatches()
{
	wait_idle
	get mismatch_cnt
	echo "mismatch_cnt is $VALUE"
	case $1:$VALUE in
	none:0 | any:*) ;;
	none:*) OUTCOME=wrong ;;
	some:0) OUTCOME=silent ;;
	some:*) OUTCOME=noted ;;
	esac
}
