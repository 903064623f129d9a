#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Whatever an administrator and the drives do, raidlane does no worse than
# raid456: see Documentation/differential.md.
#
#	differential.sh                          play a few seeds on both, and compare
#	differential.sh MODULE DIRECTORY SEED... only play, and leave the records there

# shellcheck source=../lib/differential-steps-lib.sh
. "$(dirname "$0")/differential-steps-lib.sh"
# shellcheck source=../lib/differential-script-lib.sh
. "$HERE/differential-script-lib.sh"
# shellcheck source=../lib/differential-judge-lib.sh
. "$HERE/differential-judge-lib.sh"

# Between them these have every kind of member and of load, and a fusion area.
readonly SEEDS=(15 16 23 74 166 198 10047)
readonly COVERED=(" "{null,cached,loop,scsi,nvme,array,4096,new} soil --assume-clean --fusion
		  {uring,nowait,direct,buffered}" seed" zeroes= discard "capped " capped_members under)
# A step takes a fraction of a second.  One that takes this long has hung.
readonly STEP_SECONDS=$((TIMEOUT / 10))

# play_step LINE: print its line of the record, and fail if the script cannot go on.
play_step()
{
	local words said OUTCOME=ok FACTS=''

	read -ra words <<<"$1"
	echo "differential: $1" >/dev/kmsg
	[[ ${words[0]} != @(decayed|offline|unreadable|unwritable) ]] || FAULT_MARK="differential: $1"
	"step_${words[0]}" "${words[@]:1}" &>"$TMP/said" || OUTCOME=error
	read -rd '' said <"$TMP/said"
	echo "$OUTCOME|$FACTS|$1|${said//$'\n'/; }"
	! is_final $OUTCOME
}

# watch LINE...: play them in a process that may get stuck, and fail if it does.
watch()
{
	local player step line status fd

	exec {fd}< <(for step; do play_step "$step" || break; done)
	player=$!
	for step; do
		read -rt $STEP_SECONDS -u $fd line
		status=$?
		((status == 0)) || line="crash||$step|the player died"
		((status <= 128)) || line="hang||$step|"
		echo "$line"
		! is_final "${line%%|*}" || break
	done
	exec {fd}<&-
	[[ $line == hang* ]] || return 0
	note_stuck_tasks >>"$TMP/stacks"
	kill "$player"
	return 1
}

# end tidy|untidy: a script that was cut short may have left faults in place.
step_end()
{
	local name

	for name in "${!KIND[@]}"; do
		[[ $1 == tidy ]] || step_heal "$name"
	done
	stop_arrays_on "${STOCK[@]}"
	for name in "${!KIND[@]}"; do
		[[ ${KIND[$name]} != cached ]] || step_power 1 "$name"
	done
	((${#WRAPPER[@]} == 0)) || dm remove --retry "${WRAPPER[@]}" || return
	log_is_quiet || OUTCOME=warning
}

# play SEED RECORD: fail if the machine is in no state for another seed.
play()
{
	local end=tidy status=0 lines

	MODEL=$TMP/model.$MODULE.$1
	# The player's arrays take numbers that the last seed's no longer need.
	minor=$((200 + ++played % 20 * 40))
	: >"$TMP/log"
	: >"$TMP/stacks"
	write_script "$1"
	take_disks
	echo "differential: seed $1 on $MODULE" >/dev/kmsg
	watch "${SCRIPT[@]}" >"$2"
	mapfile -t lines <"$2"
	! is_final "${lines[-1]%%|*}" || end=untidy
	watch "end $end" >>"$2" || status=1
	((status == 0)) || read_log
	printf '%s\n' "$(<"$TMP/log")" "$(<"$TMP/stacks")" >"$2.log"
	: >"$TMP/log"
	return $status
}

# The module has its default settings, which load_raidlane would not leave alone.
use_module()
{
	MODULE=$1
	unload raidlane
	if [[ $MODULE == raid456 ]]; then
		need_module raid456
	else
		unload raid456
		: >"$TMP/parameters"
		modprobe raidlane replace=1 || fail "cannot load raidlane"
	fi
}

# play_all MODULE DIRECTORY SEED...
play_all()
{
	local n

	use_module "$1"
	for n in "${@:3}"; do
		play "$n" "$2/$n" && continue
		# What is stuck in the kernel would block the clean-up too.
		trap - EXIT
		sed 's/^/# /' "$2/$n" "$TMP/stacks"
		fail "seed $n has left $1 stuck"
	done
}

compare()
{
	write_script "$1"
	judge "$TMP/raid456/$1" "$TMP/raidlane/$1" && return
	sed 's/^/# /' "$TMP/raidlane/$1"
	fail "${VERDICT//$'\n'/; }"
}

covers_everything()
{
	local n text='' wanted

	for n in "${SEEDS[@]}"; do
		write_script "$n"
		printf -v text '%s\n' "$text" "${SCRIPT[@]}"
	done
	for wanted in "${COVERED[@]}"; do
		[[ $text == *"$wanted"* ]] || fail "no seed of ${SEEDS[*]} has '$wanted'"
	done
}

end_differential()
{
	local status=$?

	(drop_stock) || status=1
	[[ ! -d $GROUP ]] || rmdir "$GROUP"
	umount "${GROUP%/*}"
	(exit $status)
	end_script
}

skip_on_oracle "is one side of this comparison already"
need_commands dmsetup losetup
mkdir "${GROUP%/*}" "$TMP"/{raid456,raidlane}
mount -t cgroup2 none "${GROUP%/*}" || skip "needs cgroup2"
trap end_differential EXIT
echo +io >"${GROUP%/*}/cgroup.subtree_control" || skip "needs cgroup2's io"
mkdir "$GROUP"
modprobe -a dm-delay dm-flakey dm-integrity raid0 raid1 || skip "needs more of md and device-mapper"
played=0

if (($#)); then
	play_all "$@"
	exit
fi
play_all raid456 "$TMP/raid456" "${SEEDS[@]}"
play_all raidlane "$TMP/raidlane" "${SEEDS[@]}"
run_case "the seeds have every kind of member and of load" covers_everything
for n in "${SEEDS[@]}"; do
	run_case "seed $n" compare "$n"
done
finish
