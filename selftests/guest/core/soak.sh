#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Nothing is lost and nothing hangs when an administrator does things at random
# to a busy array, short of exceeding its redundancy.
#
# Each round is a case with a new array.  Its seed is one more than the last
# round's, and decides its geometry and the sequence of events to try.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly LENGTH=${RAIDLANE_SOAK_SECONDS:-1800} FIRST_SEED=${RAIDLANE_SOAK_SEED:-$RANDOM}
# A restart takes as long as a dozen other events.
readonly EVENTS=(fail{,,,} re_add{,,,,} add{,,} replace{,} scrub{,,,,} suspend{,} mode{,}
		 area restart)
# The array holds a file system, then an area for fio, and pattern has the rest.
readonly FS_MIB=16 FIO_MIB=4 ARRAY_MIB=24

# pick CHOICE...: set PICK to one of them, or fail if there is none.
pick()
{
	local n=$RANDOM

	(($#)) || return
	shift $((n % $#))
	PICK=$1
}

# The loads

# run_fio PASS [OPTION]...: the data names its pass, so a lost write shows.
run_fio()
{
	fio --name=soak --output="$TMP/fio.out" --thread --filename="$MD" --direct=1 \
		--offset=${FS_MIB}m --size=${FIO_MIB}m --ioengine=io_uring --iodepth=16 \
		--rw=randwrite --bsrange=4k-128k --randseed="$1" --fsync=32 \
		--verify=pattern --verify_pattern="\"pass $1\"%o" --verify_fatal=1 \
		--verify_state_save=0 --allow_mounted_write=1 "${@:2}" ||
		fail "fio failed: $(grep -i err "$TMP/fio.out")"
}

fio_step()
{
	local pass=$(($(<"$TMP/pass") + 1))

	run_fio $pass
	echo $pass >"$TMP/pass"
}

# Whatever is done to a file is done to its twin in $TMP/twins.
fs_step()
{
	local name=$((RANDOM % 24)) bytes=$((RANDOM * 4 + 1))
	local file=$TMP/mnt/files/$name twin=$TMP/twins/$name

	if [[ -e $twin ]]; then
		dd if="$file" iflag=direct bs=1M status=none | cmp - "$twin"
		if ((RANDOM % 2 || $(stat -c %s "$twin") > 128 * KiB)); then
			rm "$file" "$twin"
		fi
	fi
	head -c $bytes /dev/urandom | tee -a "$twin" >>"$file"
	((RANDOM % 3)) || sync "$file"
}

# repeat STEP SEED
repeat()
{
	RANDOM=$2
	"$1"
	until [[ -e $TMP/enough ]]; do
		"$1"
	done
}

start_loads()
{
	rm -f "$TMP/enough"
	mount "$MD" "$TMP/mnt"
	mkdir -p "$TMP/mnt/files"
	background repeat fio_step 0
	FIO=$JOB
	background repeat fs_step "$RANDOM"
	FS=$JOB
	# Only whole blocks enter a fusion area.
	pick 512 4K
	((AREA_MIB)) || PICK=512
	start_load offset=$((FS_MIB + FIO_MIB))M depth=8 size="$PICK" max_size=$((AREA_MIB ? 32 : 96))K
}

stop_loads()
{
	: >"$TMP/enough"
	wait "$FIO"
	wait "$FS"
	stop_load
	umount "$TMP/mnt"
}

check_loads()
{
	check_data offset=$((FS_MIB + FIO_MIB))M
	run_fio "$(<"$TMP/pass")" --verify_only
	mount -o ro "$MD" "$TMP/mnt"
	diff -rq "$TMP/twins" "$TMP/mnt/files"
	umount "$TMP/mnt"
}

# The events.  One that does not suit the array's state does nothing.

# Sort all devices but a journal into FAULTY, IN_SYNC and SPARE, which includes those
# being rebuilt.  REPLACING is set while a replacement is wanted or under way.
survey()
{
	local dir state

	FAULTY=() IN_SYNC=() SPARE=() REPLACING=
	for dir in "$SYS"/dev-*; do
		read -r state <"$dir/state"
		case $state in
		*journal*) continue ;;
		*faulty*) FAULTY+=("/dev/${dir##*/dev-}"); continue ;;
		*in_sync*) IN_SYNC+=("/dev/${dir##*/dev-}") ;;
		*) SPARE+=("/dev/${dir##*/dev-}") ;;
		esac
		[[ $state != *replacement* ]] || REPLACING=yes
	done
}

# A failed case shows the kernel's log, and so each event beside its effects.
announce()
{
	echo "soak: $*" >/dev/kmsg
	TALLY[$1]=$((${TALLY[$1]:-0} + 1))
}

# With no redundancy left only a spare can go, and not one that may be about
# to take over from a working member.
event_fail()
{
	if ! attr_reaches degraded $((LEVEL - 4)); then
		pick "${IN_SYNC[@]}" "${SPARE[@]}"
	elif [[ $REPLACING ]] || ! pick "${SPARE[@]}"; then
		return 0
	fi
	announce fail "$PICK"
	fail_members "$PICK"
}

event_add()
{
	((${#IN_SYNC[@]} + ${#SPARE[@]} <= WIDTH)) || return 0
	make_disks 1 $((MEMBER_MIB + 2))
	announce add "${DISKS[0]}"
	add_members "${DISKS[0]}"
}

# mdadm re-adds a former member if it can, and otherwise makes it a spare.
event_re_add()
{
	pick "${FAULTY[@]}" || return 0
	announce re-add "$PICK"
	remove_members "$PICK"
	add_members "$PICK"
}

event_replace()
{
	[[ -z $REPLACING ]] || return 0
	pick "${IN_SYNC[@]}"
	announce replace "$PICK"
	put "dev-${PICK##*/}/state" want_replacement
	event_add
}

# md refuses while another sync runs.
event_scrub()
{
	pick check repair
	if attr_is degraded 0 && put sync_action "$PICK" 2>/dev/null; then
		announce scrub "$PICK"
	fi
}

event_suspend()
{
	announce suspend
	put suspend_hi $((RANDOM * 2))
	nap 0.2
	put suspend_hi 0
}

# Write-back is refused while a member is missing.
event_mode()
{
	pick write-back write-back write-through
	if ((${#JOURNAL[@]})) && put journal_mode "$PICK" 2>/dev/null; then
		announce mode "$PICK"
	fi
}

# The loads end where the area begins, so it can come back.
event_area()
{
	((AREA_MIB)) || return 0
	announce area
	get_sectors "$MD"
	put_patiently sync_action frozen
	mdadm --grow "$MD" --quiet --fusion=none
	load_progress
	put array_size $((SECTORS / 2))
	mdadm --grow "$MD" --quiet --fusion="${AREA_MIB}M"
	put array_size default
	put_patiently sync_action idle
}

# Any sync is cut short, and has to resume from its checkpoint.
event_restart()
{
	stop_loads
	survey
	announce restart "${IN_SYNC[@]}" "${SPARE[@]}"
	stop
	mdadm --assemble "$MD" --quiet --run --config=none "${IN_SYNC[@]}" "${SPARE[@]}" \
		"${JOURNAL[@]}"
	slow_down
	check_loads
	start_loads
}

# A round

# Make a sync last some seconds, so that other events meet it.
slow_down()
{
	put sync_speed_min $((MEMBER_MIB * 256))
	put sync_speed_max $((MEMBER_MIB * 256))
}

# Any eight rounds in a row have each kind at each level.  In every other eight, those without
# a journal have a fusion area.
choose_protection()
{
	JOURNAL=()
	case $(($1 / 2 % 4)) in
	0) PROTECTION=(--bitmap=internal --bitmap-chunk=256K --delay=1) ;;
	1) PROTECTION=(--consistency-policy=ppl) ;;
	2) PROTECTION=() ;;
	3)
		make_disks 1 $((3 + RANDOM % 8))
		JOURNAL=("${DISKS[0]}")
		PROTECTION=(--write-journal="${DISKS[0]}")
		;;
	esac
	[[ ! $ORACLE || $LEVEL == 5 || ${PROTECTION[*]} != *ppl ]] || PROTECTION=()
	AREA_MIB=$(($1 / 8 % 2 * 16))
	[[ ! $ORACLE && ${#JOURNAL[@]} == 0 ]] || AREA_MIB=0
}

set_up()
{
	local options=("${PROTECTION[@]}")

	WIDTH=$((LEVEL - 2 + RANDOM % 5))
	MEMBER_MIB=$(((ARRAY_MIB + AREA_MIB - 1) / (WIDTH - LEVEL + 4) + 1))
	((AREA_MIB == 0)) || options+=(--fusion="${AREA_MIB}M")
	pick 4 16 64 256
	options+=(--chunk="$PICK")
	pick {left,right}-{,a}symmetric parity-{first,last}
	options+=(--layout="$PICK")
	pick ext4 xfs
	note "$WIDTH members, $PICK, ${options[*]}"

	make_disks $WIDTH $((MEMBER_MIB + 2))
	create_on "$LEVEL" "${DISKS[*]}" --assume-clean --data-offset=2M "${options[@]}"
	slow_down
	if [[ $PICK == ext4 ]]; then
		mkfs.ext4 -q -b 4096 "$MD" ${FS_MIB}M
		FSCK=(e2fsck -fn)
	else
		mkfs.xfs -q --unsupported -d size=${FS_MIB}m,agcount=1,noalign "$MD" >/dev/null
		FSCK=(xfs_repair -n -o force_geometry)
	fi
	rm -rf "$TMP/twins"
	mkdir -p "$TMP/twins" "$TMP/mnt"
	echo 0 >"$TMP/pass"
}

# Supply spares until no member is missing or waits to be replaced.
is_healed()
{
	survey
	[[ -z $REPLACING ]] && attr_is degraded 0 && return
	((${#SPARE[@]})) || event_add
	return 1
}

# round SEED: a slow machine gets fewer events, so as to end within the time limit.
round()
{
	local -A TALLY=()
	local event summary="" left=80 end=$((SECONDS + TIMEOUT / 3))

	RANDOM=$1
	choose_protection "$1"
	set_up
	start_loads
	while ((left-- && SECONDS < end)); do
		survey
		pick "${EVENTS[@]}"
		"event_$PICK"
		load_progress $((RANDOM % 100 + 1))
		kill -0 "$FIO" "$FS" 2>/dev/null || fail "a load has failed"
		expect_attr mismatch_cnt 0
	done
	hurry
	wait_for is_healed
	stop_loads
	check_loads

	scrub check 0
	put sync_action frozen
	drop_redundancy
	check_loads
	"${FSCK[@]}" "$MD" &>"$TMP/fsck.out" || fail "fsck says: $(<"$TMP/fsck.out")"
	refuse is_logged "I/O error.*${MD##*/}|${MD##*/}.*I/O error"

	for event in "${!TALLY[@]}"; do
		summary+=", ${TALLY[$event]} $event"
	done
	if ((AREA_MIB)); then
		get raidlane/fusion_replicated
		summary+=", $VALUE blocks into the last area"
	fi
	note "$(<"$TMP/pass") passes of fio$summary"
}

[[ $LENGTH =~ ^[1-9][0-9]*$ ]] || fail "the soak's length, '$LENGTH', is not a number of seconds"
[[ $FIRST_SEED =~ ^(0|[1-9][0-9]*)$ ]] || fail "the soak's seed, '$FIRST_SEED', is not a number"
need_commands fio mkfs.ext4 mkfs.xfs
load_driver
note "soaking for $LENGTH seconds from seed $FIRST_SEED"
for ((n = FIRST_SEED; n < FIRST_SEED + 2 || SECONDS < LENGTH; n++)); do
	LEVEL=$((5 + n % 2))
	run_case "RAID$LEVEL, seed $n" round $n
	((failures == 0)) || break
done
finish
