# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2030,SC2031,SC2034,SC2119,SC2120
#
# What every scenario needs: KTAP, modules, members, arrays and checked I/O.
#
# A script sources this file, calls run_case for each case, and ends with
# finish.  A case is a function run in a subshell under "set -e": any command
# that fails fails it, and so does a kernel warning or a time-out.
#
# Starting a process is slow under emulation.  So helpers use sysfs and shell
# builtins where they can, and return their results in variables.

set -u
shopt -s nullglob
export LC_ALL=C

HERE=$(cd "${BASH_SOURCE[0]%/*}" && pwd)
# The C helpers are installed beside this file.  selftests/host sources it from the
# tree, and finds them under build/.
PATH=$HERE:$HERE/../../../build/selftests/guest:$PATH:/usr/sbin:/sbin

readonly KSFT_SKIP=4 KiB=1024 MiB=$((1 << 20))
readonly ORACLE=${RAIDLANE_ORACLE:-}
readonly LONG=${RAIDLANE_LONG:-}
readonly TIMEOUT=${RAIDLANE_TIMEOUT:-300}
readonly NULLB=/sys/kernel/config/nullb
# Every device is named after this tag, and nothing else is ever cleaned up.
readonly TAG=rl$$
STOCK_MDADM=${STOCK_MDADM:-mdadm}

cases=0 failures=0 skips=0
scope=s serial=0 seed=0 minor=200

# Results

note() { printf '# %s\n' "$@"; }

fail()
{
	local i

	note "$*"
	[[ $scope != c || -s $TMP/reason ]] || echo "$*" >"$TMP/reason"
	for ((i = 1; i < ${#FUNCNAME[@]} - 1; i++)); do
		[[ ${FUNCNAME[i]} == run_case ]] && break
		note "  in ${FUNCNAME[i]}, ${BASH_SOURCE[i]##*/}:${BASH_LINENO[i - 1]}"
	done
	exit 1
} >&2

# skip REASON: inside a case, skip the case; outside, the whole script.
skip()
{
	if [[ $scope == c ]]; then
		echo "$*" >"$TMP/skip"
	else
		echo "1..0 # SKIP $*"
	fi
	exit $KSFT_SKIP
}

skip_on_oracle() { [[ -z $ORACLE ]] || skip "raid456 $*"; }

need_commands()
{
	local name

	for name; do
		command -v "$name" >/dev/null || skip "$name is not installed"
	done
}

# expect WHAT ACTUAL EXPECTED
expect() { [[ $2 == "$3" ]] || fail "$1 is '$2', expected '$3'"; }

# refuse COMMAND...: it must fail.  "set -e" would overlook a plain "!".
refuse() { ! "$@" 2>"$TMP/refusal" || fail "'$*' succeeded"; }

nap() { read -rt "$1" -u "$never_fd" || true; }

# wait_for COMMAND...: poll until it succeeds.
wait_for()
{
	local deadline=$((SECONDS + TIMEOUT / 2))

	until "$@"; do
		((SECONDS < deadline)) || fail "timed out waiting for '$*'"
		nap 0.02
	done
}

# run_case NAME COMMAND...
run_case()
{
	local name=$1 status pid reason

	shift
	((++cases))
	: >"$TMP/reason"
	(
		scope=c
		trap 'end_case $?' EXIT
		trap 'fail "status $? from: $BASH_COMMAND"' ERR
		set -eE -o pipefail
		"$@"
	) &
	pid=$!
	if ! read -rt "$TIMEOUT" -u "$result_fd" status; then
		note_stuck_tasks
		kill "$pid"
		echo "not ok $cases $name # TIMEOUT $TIMEOUT seconds"
		# What is stuck in the kernel would block the clean-up too.
		trap - EXIT
		echo "1..$cases"
		exit 1
	fi
	wait "$pid"
	log_is_quiet || status=1

	case $status in
	0)
		echo "ok $cases $name" ;;
	"$KSFT_SKIP")
		((++skips))
		echo "ok $cases $name # SKIP $(<"$TMP/skip")" ;;
	*)
		((++failures))
		tail -n 60 "$TMP/log" | sed 's/^[^;]*;/# kernel: /'
		# A summary of the run may keep only this line.
		read -r reason <"$TMP/reason"
		echo "not ok $cases $name${reason:+ # $reason}" ;;
	esac
	: >"$TMP/log"
}

end_case()
{
	local status=$1 job

	set +eE
	trap - ERR
	for job in $(jobs -p); do
		kill "$job" 2>/dev/null
	done
	if ((status && status != KSFT_SKIP)); then
		sed 's/^/# /' /proc/mdstat
		head -qn 16 /sys/kernel/debug/raidlane/*/lanes 2>/dev/null | sed 's/^/# /' || true
	fi
	(clean_up) || status=1
	restore_parameters
	echo "$status" >&"$result_fd"
}

note_stuck_tasks()
{
	local task name state

	for task in /proc/[0-9]*; do
		read -r _ name state _ <"$task/stat"
		[[ $state == D ]] || continue
		note "$name is blocked in:"
		sed 's/^/#   /' "$task/stack"
	done 2>/dev/null
}

# The last command of a script, which exits with its status.
finish()
{
	echo "1..$cases"
	((failures == 0)) || return 1
	((skips < cases)) || return $KSFT_SKIP
}

# The kernel log

# Append new records to $TMP/log, which covers the current case.
read_log()
{
	dd iflag=nonblock bs=8K status=none <&"$kmsg_fd" \
		>>"$TMP/log" 2>"$TMP/log.end" || true
	LOG=$(<"$TMP/log")
}

log_is_quiet()
{
	local alarm='WARNING:|BUG:|kernel BUG|Oops|UBSAN:|Call Trace:'

	alarm+='|blocked for more than|detected stall'
	read_log
	if [[ $(<"$TMP/log.end") == *"Broken pipe"* ]]; then
		note "the kernel log overflowed, and may have hidden a warning"
		return 1
	fi
	[[ $LOG =~ $alarm ]] || return 0
	note "the kernel reported '${BASH_REMATCH[0]}'"
	return 1
}

# is_logged REGEX: one line logged during this case matches.
is_logged()
{
	read_log
	grep -Eq -- "$1" "$TMP/log"
}

expect_log() { is_logged "$1" || fail "the kernel did not log '$1'"; }

# Modules

is_loaded() { [[ -d /sys/module/${1//-/_} ]]; }

# need_module NAME [PARAMETER]...
need_module()
{
	is_loaded "$1" || modprobe "$@" || skip "cannot load $1"
}

# unload NAME: or skip, if someone is using it.
unload()
{
	local users

	is_loaded "$1" || return 0
	read -r users <"/sys/module/${1//-/_}/refcnt" || skip "$1 is built in"
	((users == 0)) || skip "$1 is in use"
	rmmod "$1"
}

readonly STALL_PARAMETER=/sys/module/raidlane/parameters/stall_ms

# set_parameter NAME VALUE: one of raidlane's, until the case ends.
set_parameter()
{
	local file=/sys/module/raidlane/parameters/$1

	[[ -e $TMP/was.$1 ]] || echo "$(<"$file")" >"$TMP/was.$1"
	echo "$2" >"$file"
}

restore_parameters()
{
	local saved

	is_loaded raidlane || return 0
	for saved in "$TMP"/was.*; do
		echo "$(<"$saved")" >"/sys/module/raidlane/parameters/${saved##*/was.}"
	done
}

# load_raidlane [PARAMETER]...: parameters last until the script ends.
load_raidlane()
{
	if (($#)); then
		unload raidlane
		[[ $* != *replace=1* ]] || unload raid456
		: >"$TMP/parameters"
	fi
	is_loaded raidlane || modprobe raidlane "$@" ||
		fail "cannot load raidlane $*"
}

# Load raid456, and see to it that levels 4, 5 and 6 are its own.
load_raid456()
{
	[[ $(</proc/mdstat) != *"[raid5]"* ]] || is_loaded raid456 ||
		unload raidlane
	need_module raid456
}

# Load the driver under test.  RAID[5] and RAID[6] name its levels.
load_driver()
{
	if [[ $ORACLE ]]; then
		load_raid456
	else
		load_raidlane
	fi
}

if [[ $ORACLE ]]; then
	RAID=([5]=raid5 [6]=raid6)
else
	RAID=([5]=raid5x [6]=raid6x)
fi

# Members

# make_disks COUNT MIB [ATTRIBUTE=VALUE]...: set DISKS to new sparse RAM disks,
# which read as zeroes.  The attributes are null_blk's.
make_disks()
{
	local count=$1 size=$2 dirs=() dir setting

	shift 2
	DISKS=()
	while ((count--)); do
		dirs+=("$NULLB/$TAG$scope$((++serial))")
	done
	mkdir "${dirs[@]}"
	for dir in "${dirs[@]}"; do
		for setting in size="$size" memory_backed=1 irqmode=0 "$@" power=1; do
			echo "${setting#*=}" >"$dir/${setting%%=*}"
		done
		DISKS+=("/dev/${dir##*/}")
	done
}

# partition DISK: an MBR with two partitions of 3 MiB, at 1 and at 4 MiB.
partition()
{
	local linux='\0\0\0\0\x83\0\0\0' size='\0\x18\0\0'

	{
		printf '\0%.0s' {1..446}
		printf %b "$linux" '\0\x08\0\0' "$size" "$linux" '\0\x20\0\0' "$size"
		printf '\0%.0s' {1..32}
		printf '\x55\xaa'
	} >"$1"
	blockdev --rereadpt "$1"
}

dm() { dmsetup --noudevsync --noudevrules "$@"; }

# make_dm TABLE: set DM to a new device-mapper device, and DM_NAME to its name.
make_dm()
{
	local file name

	need_commands dmsetup
	need_module dm-mod
	DM_NAME=$TAG$scope-dm$((++serial))
	dm create "$DM_NAME" <<<"$1" || return
	for file in /sys/block/dm-*/dm/name; do
		read -r name <"$file"
		[[ $name != "$DM_NAME" ]] || DM=/dev${file:10:-8}
	done
}

# get_sectors DEVICE: set SECTORS to its size.
get_sectors() { read -r SECTORS <"/sys/block/${1##*/}/size"; }

# make_gated DISK: set DM to a view of DISK on which requests to the data area
# wait between close_gate and open_gate.  md's metadata always gets through.
# This makes a member exactly as slow as a case needs, on any machine.
make_gated()
{
	local head=$((DATA_OFFSET / 512))

	get_sectors "$1"
	make_dm "0 $((SECTORS - head)) linear $1 $head"
	GATE=$DM_NAME
	make_dm "0 $head linear $1 0
		 $head $((SECTORS - head)) linear $DM 0"
}
close_gate() { dm suspend --nolockfs "$GATE"; }
open_gate() { dm resume "$GATE"; }

# damage MEMBER OFFSET LENGTH: overwrite some of its data area behind md's back.
damage()
{
	pattern write "$1" "$TMP/damage" seed=$((++seed + 1000000)) \
		offset=$((DATA_OFFSET + $2)) length="$3"
}

# fingerprint DEVICE...: print a checksum of each.
fingerprint()
{
	blockdev --flushbufs "$@"
	cksum "$@"
}

# save_superblocks DEVICE...: keep each one's version 1.2 superblock for tear_update.
save_superblocks()
{
	local device

	for device; do
		dd if="$device" of="$TMP/super.${device##*/}" bs=4K skip=1 count=1 iflag=direct \
			status=none
	done
}

# tear_update "MEMBER..." DEVICE...: of a stopped array's members, those devices get their
# saved superblocks back, and are left one event behind the others.
tear_update()
{
	local members device

	read -ra members <<<"$1"
	shift
	for device; do
		dd if="$TMP/super.${device##*/}" of="$device" bs=4K seek=1 conv=fsync status=none
	done
	super events 1000 "${members[@]}"
	super events 999 "$@"
}

# Arrays

# Set MD to an unused array's node, SYS to its md directory in sysfs, and MODEL
# to the file in which "pattern" records what the array should hold.
new_array()
{
	while [[ -e /sys/block/md$((++minor)) ]]; do :; done
	MD=/dev/md$minor
	SYS=/sys/block/md$minor/md
	MODEL=${MODEL:-$TMP/model.$scope$cases}
}

# create_on LEVEL "MEMBER..." [MDADM OPTION]...
# LEVEL is 5 or 6 for the driver under test, or a name for mdadm.
create_on()
{
	local level=$1 members defaults=()

	read -ra members <<<"$2"
	shift 2
	[[ $level != [56] ]] || level=${RAID[level]}
	[[ $* == *--metadata* ]] || defaults+=(--metadata=1.2)
	[[ $* == *--metadata* || $* == *--data-offset* ]] || defaults+=(--data-offset="${HEAD_MIB}M")
	[[ $* == *--chunk* ]] || defaults+=(--chunk=16)
	new_array
	MEMBERS=("${members[@]}")
	"${MDADM:-mdadm}" --create "$MD" --quiet --run --config=none \
		--level="$level" --raid-devices=${#members[@]} \
		"${defaults[@]}" "$@" "${members[@]}" || return
	# Distributions set md_mod.start_ro.
	attr_is array_state read-auto && put array_state active
	return 0
}
# A script that needs more room for metadata sets HEAD_MIB before it sources this.
readonly HEAD_MIB=${HEAD_MIB:-1}
readonly DATA_OFFSET=$((HEAD_MIB * MiB))

# create LEVEL COUNT [MDADM OPTION]...: a clean array on new members, with
# 16 KiB chunks and MEMBER_MIB of data on each.
MEMBER_MIB=1
create()
{
	make_disks "$2" $((HEAD_MIB + MEMBER_MIB))
	create_on "$1" "${DISKS[*]}" --assume-clean "${@:3}"
}

# assemble STATE MEMBER...: start an array with no help from mdadm, which would
# refuse some itself.  STATE is active, readonly or read-auto.
assemble()
{
	local state=$1 member number

	shift
	new_array
	echo "${MD##*/}" >/sys/module/md_mod/parameters/new_array || return
	put metadata_version 1.2 || return
	for member; do
		read -r number <"/sys/block/${member##*/}/dev"
		put new_dev "$number" || return
	done
	put array_state "$state"
}

# start_is_refused REGEX: MEMBERS do not start, the log says why, and none changes.
# @MD@ stands for the name that the array gets.
start_is_refused()
{
	local before

	before=$(fingerprint "${MEMBERS[@]}")
	refuse assemble active "${MEMBERS[@]}"
	expect_log "${1//@MD@/${MD##*/}}"
	stop
	expect "the members' checksum" "$(fingerprint "${MEMBERS[@]}")" "$before"
}

restart()
{
	stop
	assemble active "${MEMBERS[@]}"
}

# hand_over raid456|driver: restart the array under raid456, or under the driver
# being tested.  The level's number is all that differs on the members.
hand_over()
{
	local number

	get level
	number=${VALUE:4:1}
	[[ $1 == raid456 || $ORACLE ]] || ((number += 100))
	stop
	super level "$number" "${MEMBERS[@]}"
	assemble active "${MEMBERS[@]}"
}

# udev opens a new array for a moment, and an open array cannot be stopped.
try_stop() { echo clear 2>/dev/null >"$1/array_state"; }
stop() { wait_for try_stop "$SYS"; }

# get ATTRIBUTE: set VALUE to the first word of one of the array's sysfs files.
get() { read -r VALUE _ <"$SYS/$1" || [[ $VALUE ]]; }
put() { echo "$2" >"$SYS/$1"; }
# md answers EBUSY to some writes while it looks whether a sync is due.
try_put() { put "$@" 2>/dev/null; }
put_patiently() { wait_for try_put "$@"; }
attr_is() { get "$1" && [[ $VALUE == "$2" ]]; }
attr_reaches() { get "$1" && [[ $VALUE == [0-9]* ]] && ((VALUE >= $2)); }
expect_attr() { get "$1"; expect "$1" "$VALUE" "$2"; }

# expect_counter NAME TEST NUMBER: raid456 has no counters, and passes.
expect_counter()
{
	[[ -z $ORACLE ]] || return 0
	get "raidlane/$1"
	test "$VALUE" "$2" "$3" || fail "$1 is $VALUE, expected $2 $3"
}

# get_stat DEVICE FIELD: set VALUE to one of a device's I/O statistics.
get_stat()
{
	local -A column=([reads]=0 [read_sectors]=2 [writes]=4
			 [write_sectors]=6 [in_flight]=8 [discards]=11
			 [discard_sectors]=13 [flushes]=15)
	local stat

	read -ra stat <"/sys/block/${1##*/}/stat"
	VALUE=${stat[${column[$2]}]}
}
stat_reaches() { get_stat "$1" "$2" && ((VALUE >= $3)); }

is_faulty() { [[ $(<"$SYS/dev-${1##*/}/state") == *faulty* ]]; }

fail_members()
{
	local member

	for member; do
		put "dev-${member##*/}/state" faulty
	done
}

remove_members()
{
	local member

	for member; do
		is_faulty "$member" || fail_members "$member"
		put_patiently "dev-${member##*/}/state" remove
	done
}

# Put failed members back, and start their recovery.
re_add_members()
{
	local member

	for member; do
		wait_for attr_is "dev-${member##*/}/slot" none
	done
	put sync_action frozen
	for member; do
		put "dev-${member##*/}/state" re-add
	done
	put sync_action idle
}

add_members() { "${MDADM:-mdadm}" "$MD" --quiet --add "$@"; }

# sync_action may say "idle" for a moment before a recovery starts.
wait_idle() { wait_for attr_is sync_action idle; }
wait_recovered() { wait_for attr_is degraded "${1:-0}"; wait_idle; }

# When md's timer looks for writes in flight, it can count a reference that percpu_ref has
# yet to drop itself.  The array then stays active until its next write, with raid456 too.
# So the timer is started again if it is overdue.  A write that is left over still fails this.
wait_clean()
{
	local overdue=$((SECONDS + 2))

	wait_for is_clean_or_reminded
}

is_clean_or_reminded()
{
	attr_is array_state clean && return
	if ((SECONDS >= overdue)); then
		overdue=$((SECONDS + 2))
		get safe_mode_delay
		put safe_mode_delay 0
		put safe_mode_delay "$VALUE"
	fi
	return 1
}

bitmap_is_clean() { [[ $(</proc/mdstat) =~ ${MD##*/}\ :[^:]*bitmap:\ 0/ ]]; }

wait_bitmap_clean()
{
	put bitmap/time_base 0.05
	wait_for bitmap_is_clean
}

# Lift the limit that md puts on a sync while the array is busy.
hurry() { put sync_speed_min 2000000; put sync_speed_max 2000000; }

# hold_sync_at SECTOR: the next sync waits there until sync_max is raised.
hold_sync_at() { hurry; put_patiently sync_max "$1"; HELD_AT=$1; }

wait_held()
{
	wait_for attr_reaches sync_completed "$HELD_AT"
	expect_attr sync_completed "$HELD_AT"
}

# scrub check|repair MISMATCHED_SECTORS
scrub()
{
	wait_idle
	hurry
	put sync_action "$1"
	wait_idle
	expect_attr last_sync_action "$1"
	expect_attr mismatch_cnt "$2"
}

# Checked I/O: pattern.c describes the options

write_data() { pattern write "$MD" "$MODEL" seed=$((++seed + 1000 * cases)) "$@"; }
check_data() { pattern verify "$MD" "$MODEL" "$@"; }

# Reads and writes of many sizes and alignments.
churn() { write_data count=200 size=512 max_size=96K depth=16 reads=25 "$@"; }

# background COMMAND...: set JOB to its process id.  If it runs "pattern", that
# is its last act, and takes over the id so that it can be signalled.
background()
{
	(
		trap - ERR
		# shellcheck disable=SC2317
		pattern() { exec pattern "$@"; }
		"$@"
	) &
	JOB=$!
	((++seed))
}

# Churn until stop_load, which fails if any request did.
start_load() { background churn count=forever "$@"; LOAD=$JOB; load_progress; }
stop_load() { load_progress; kill -USR1 "$LOAD"; wait "$LOAD"; }

load_reaches()
{
	kill -0 "$LOAD" 2>/dev/null || fail "the load has ended early"
	stat_reaches "$MD" writes "$1"
}

# Wait for the process LOAD to complete some more writes.
load_progress()
{
	get_stat "$MD" writes
	wait_for load_reaches $((VALUE + ${1:-50}))
}

# Fail as many members as the level allows, a different choice in each case,
# and list them in DROPPED.
drop_redundancy()
{
	local spare=1 slot=$cases slots

	DROPPED=()
	get level
	[[ $VALUE != raid6* ]] || spare=2
	get raid_disks
	slots=$VALUE
	until attr_reaches degraded $spare; do
		slot=$(((slot + 1) % slots))
		[[ -e $SYS/rd$slot ]] || continue
		cd -P "$SYS/rd$slot/block" || return
		DROPPED+=("/dev/${PWD##*/}")
		cd "$OLDPWD" || return
		fail_members "${DROPPED[-1]}"
	done
}

# verify [OPTION]...: read back, scrub, and read back with no redundancy left.
verify()
{
	expect_attr degraded 0
	check_data "$@"
	scrub check 0
	drop_redundancy
	check_data "$@"
}

# Set-up and clean-up

# Stop whatever runs on this script's devices, and remove those of this scope.
clean_up()
{
	local mine=$TAG${scope/s/[sc]} disks=("/sys/block/$TAG"[sc]*) names=()
	local file name dir

	for file in /sys/block/dm-*/dm/name; do
		read -r name <"$file"
		[[ $name == "$TAG"[sc]-* ]] || continue
		disks+=("${file%/dm/name}")
		# shellcheck disable=SC2053
		[[ $name != $mine-* ]] || names[1000000 - ${name##*-dm}]=$name
		[[ $(<"${file%name}suspended") == 0 ]] || dm resume "$name"
	done
	[[ $(</proc/mounts) != *" $TMP/mnt "* ]] || wait_for umount "$TMP/mnt"
	for dir in "${disks[@]}"; do
		for file in "$dir"/holders/md*; do
			wait_for try_stop "/sys/block/${file##*/}/md"
		done
	done
	# The newest comes first in names: it may be stacked on an older one.
	((${#names[@]} == 0)) || dm remove --retry "${names[@]}" || return
	# shellcheck disable=SC2206
	disks=("$NULLB"/$mine*)
	((${#disks[@]} == 0)) || rmdir "${disks[@]}"
}

end_script()
{
	local status=$?

	(clean_up) || status=1
	if [[ -e $TMP/parameters ]] && is_loaded raidlane; then
		rmmod raidlane || status=1
	fi
	log_is_quiet || status=1
	rm -rf --one-file-system "$TMP"
	exit "$status"
}

echo "TAP version 13"
((EUID == 0)) || skip "must be run as root"
need_commands modprobe mdadm
command -v pattern >/dev/null || fail "the helpers are not built: run make in selftests/guest"
need_module md-mod
need_module null_blk nr_devices=0
[[ -d $NULLB ]] || mount -t configfs none "${NULLB%/*}" || skip "no configfs"

TMP=$(mktemp -d) && mkfifo "$TMP/never" "$TMP/result" || exit 1
exec {never_fd}<>"$TMP/never" {result_fd}<>"$TMP/result" {kmsg_fd}</dev/kmsg
trap end_script EXIT
trap 'exit 1' INT TERM
read_log
: >"$TMP/log"
