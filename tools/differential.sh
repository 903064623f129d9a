#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: differential.sh [--print] [SEED|FIRST-LAST]...
#
# Play the seeds that have no record yet on raid456 and on raidlane, in two guests,
# and compare the records.  With --print, only show the seeds' scripts.

set -u
cd "$(dirname "$0")/.." || exit
# shellcheck source=../selftests/guest/lib/differential-script-lib.sh
. selftests/guest/lib/differential-script-lib.sh
# shellcheck source=../selftests/guest/lib/differential-judge-lib.sh
. selftests/guest/lib/differential-judge-lib.sh

readonly OUT=$PWD/build/differential BATCH=25 GUESTS=${GUESTS:-2}
declare -A records

die()
{
	echo "differential.sh: $*" >&2
	exit 2
}

parse_seeds()
{
	local range n

	seeds=()
	for range in $(tr , ' ' <<<"$*"); do
		[[ $range =~ ^([1-9][0-9]{0,8})(-([1-9][0-9]{0,8}))?$ ]] ||
			die "'$range' is neither a seed, such as 7, nor a range, such as 1-200"
		((${range%-*} <= ${range#*-})) || die "the range $range is empty"
		for ((n = ${range%-*}; n <= ${range#*-}; n++)); do
			seeds[n]=$n
		done
	done
	((${#seeds[@]})) || die "no seeds were given"
}

checksum() { cat "$@" | sha256sum | cut -c1-12; }

# The guests run a copy of the suite, which is what the records are filed under.
# The judge has no part in making them.
prepare()
{
	local release suite

	make -s guest-module mdadm >&2 || exit
	tools/packages.sh install dmsetup mount || exit
	make -s -C selftests/guest install INSTALL_PATH="$OUT/kselftest" || exit
	release=$(tools/vm/kernel.sh release) || exit
	suite=$OUT/$release-$(checksum build/mdadm/mdadm selftests/guest/lib/{lib,fault-lib}.sh \
		selftests/guest/{differential/differential.sh,helpers/differential-*.c} \
		selftests/guest/lib/differential-{disks,script,steps}-lib.sh)
	records[raid456]=$suite/raid456
	records[raidlane]=$suite/raidlane-$(checksum "build/$release/raidlane.ko")
	mkdir -p "${records[@]}"
}

# A seed's log is written last, so it marks a whole record.
is_played() { [[ -e ${records[$1]}/$2.log ]]; }

# play_batch MODULE SEED...: a guest that dies or gets stuck costs only the seed it was at.
play_batch()
{
	local module=$1 dir=${records[$1]} output status

	shift
	while (($#)); do
		output=$dir/guest-$1.out
		rm -f "${@/#/$dir/}"
		tools/vm/run.sh --lean --resident --cpus "${CPUS:-1}" --timeout $((300 + 120 * $#)) sh -c "
			cp -r '$OUT/kselftest/raidlane' /tmp && echo 1 >/sys/kernel/rcu_expedited &&
			RAIDLANE_TIMEOUT=${RAIDLANE_TIMEOUT-} /tmp/raidlane/differential.sh $module '$dir' $*
			" &>"$output"
		status=$?
		if [[ ! -e $dir/$1 ]]; then
			cat "$output" >&2
			die "the guest for $module played nothing"
		fi
		while (($#)) && is_played "$module" "$1"; do
			shift
		done
		# 124 and 125 are from a guest that did not end by itself.
		if (($#)) && [[ -e $dir/$1 ]]; then
			((status == 124 || status == 125)) || die "the guest was interrupted: see $output"
			echo "crash||?|the guest died" >>"$dir/$1"
			cp "$output" "$dir/$1.log"
			shift
		fi
	done
}

# Set batches to "MODULE SEED..." for all that is missing, with work for each guest.
plan()
{
	local module n missing size

	batches=()
	for module in raid456 raidlane; do
		missing=()
		for n in "${seeds[@]}"; do
			is_played $module "$n" || missing+=("$n")
		done
		echo "$module: ${#missing[@]} of ${#seeds[@]} seeds to play, into ${records[$module]#"$PWD"/}"
		size=$BATCH
		((${#batches[@]} || ${#missing[@]} > 2 * BATCH)) || [[ $module == raid456 ]] ||
			size=$(((${#missing[@]} + GUESTS - 1) / GUESTS))
		for ((n = 0; n < ${#missing[@]}; n += size)); do
			batches+=("$module ${missing[*]:n:size}")
		done
	done
}

play_batches()
{
	local batch words

	for batch in "${batches[@]}"; do
		(($(jobs -rp | wc -l) < GUESTS)) || wait -n
		read -ra words <<<"$batch"
		echo "playing seeds ${words[1]} to ${words[-1]} on ${words[0]}"
		play_batch "${words[@]}" &
	done
	wait
}

report()
{
	local n passed=0 failed=0

	for n in "${seeds[@]}"; do
		write_script "$n"
		VERDICT="it was not played"
		if is_played raid456 "$n" && is_played raidlane "$n" &&
		   judge "${records[raid456]}/$n" "${records[raidlane]}/$n"; then
			((++passed))
			echo "ok seed $n${VERDICT:+ # $VERDICT}"
		else
			((++failed))
			echo "not ok seed $n"
			echo "#   ${VERDICT//$'\n'/$'\n#   '}"
		fi
	done
	echo "$passed passed, $failed failed"
	((failed == 0))
}

if [[ ${1-} == --print ]]; then
	parse_seeds "${@:2}"
	for n in "${seeds[@]}"; do
		write_script "$n"
		echo "# seed $n"
		printf '%s\n' "${SCRIPT[@]}" | nl -w3 -s' '
	done
	exit
fi
[[ $GUESTS =~ ^[1-9][0-9]*$ ]] || die "GUESTS is '$GUESTS', not a positive number"
parse_seeds "$@"
prepare
plan
play_batches
report
