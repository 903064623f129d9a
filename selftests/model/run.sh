#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: run.sh [--long]
#
# Have spin search each scene in full, and then find each planted bug.
# shellcheck disable=SC2317 # the verdicts are called by name

set -uo pipefail

here=$(realpath "$(dirname "$0")")
out=$here/../../build/model

# table.pml has a map of the cells, which the displacement scenes depend on.
declare -A scenes=(
	[batching]='held(0, 0); write(0); write(0)'
	[full-batch]='max_joins = 1; held(0, 0); write(0); write(0)'
	[mixed-jobs]='held(0, 0); sync(0); write(0)'
	[readers]='held(0, 0); read(0); read(0)'
	[rival-claims]='held(2, 0); write(0); write(0)'
	[displace-out]='held(2, 0); pin(4, 2); write(0); write(2)'
	[displace-back]='pin(2, 0); pin(6, 3); held(1, 2); write(0); write(1)'
	[displace-chain]='held(2, 0); held(3, 3); pin(4, 2); write(0)'
	[full-table]='held(0, 0); pin(4, 2); write(8); write(8)'
	[one-lane]='nr_lanes = 1; write(0); write(1); write(1)'
	[quiesce]='write(0); write(0); quiesce()'
)

declare -A long_scenes=(
	[three-writers]='write(0); write(0); write(0)'
	[four-jobs]='held(0, 0); sync(0); read(0); write(0)'
	[shared-queue]='held(0, 0); held(1, 1); sync(0); sync(1)'
	[displace-and-sync]='held(2, 0); pin(4, 2); sync(0); sync(2)'
	[two-displacers]='held(2, 0); pin(4, 2); write(0); write(8)'
	[quiesce-one-lane]='nr_lanes = 1; write(0); write(1); write(1); quiesce()'
)

# Each bug in row.pml, and a scene that exposes it.
declare -A bugs=(
	[IGNORE_RESERVATIONS]=rival-claims
	[NEITHER_GIVES_WAY]=rival-claims
	[MOVE_WITHOUT_RESERVING]=displace-out
	[MOVE_A_STALE_ENTRY]=displace-chain
	[OWNER_TRUSTS_A_MISS]=displace-back
	[JOIN_WHEN_FROZEN]=batching
	[JOIN_PAST_WAITERS]=mixed-jobs
	[RELEASE_BY_STORE]=batching
	[WAIT_OUTSIDE_LOCK]=batching
	[NO_PARKING]=batching
	[ALWAYS_REOPEN]=mixed-jobs
	[NO_WAKE_UP]=full-table
	[NO_SECOND_LOOK]=quiesce
)

sorted()
{
	printf '%s\n' "$@" | sort
}

# One verifier for all tests, whose scenes are numbered as the tests are.
# Optimizing it would take longer than all the searches.
build()
{
	local name number=0

	{
		printf '#define SCENES'
		for name in $(sorted "${!scenes[@]}"); do
			printf ' :: scene == %d -> %s' $((++number)) "${scenes[$name]}"
		done
		for name in $(sorted "${!bugs[@]}"); do
			printf ' :: scene == %d -> bug = %s; %s' $((++number)) "$name" \
				"${scenes[${bugs[$name]}]}"
		done
		printf '\n#include "%s"\n' "$here/row.pml"
	} >scenes.pml
	spin -a scenes.pml && gcc -w -DSAFETY -DMEMLIM=2048 -o pan pan.c
}

# pan also says "errors: 0" when it has run out of depth or memory.
holds()
{
	grep -q 'errors: 0$' log && ! grep -Eq 'too small|not completed|MEMLIM' log
}

is_caught()
{
	grep -Eq '^pan:1: (assertion violated|invalid end state)' log &&
		! grep -q 'invalid array index' log
}

# VERDICT DESCRIPTION: search the next scene.
search()
{
	((++tests))
	SCENE=$tests ./pan -n -m100000 -w22 >log 2>&1
	if "$1"; then
		sed -En 's/^ *([0-9.e+]+ states), stored.*/# \1/p; s/^pan:1: (.{,72}).*/# \1/p' log
		echo "ok $tests model: $2"
	else
		sed 's/^/# /' log
		echo "# To see the steps: cd build/model; export SCENE=$tests; ./pan; ./pan -r"
		echo "not ok $tests model: $2"
		status=1
	fi
}

case $* in
'') ;;
--long)
	for name in "${!long_scenes[@]}"; do
		scenes[$name]=${long_scenes[$name]}
	done
	;;
*)
	echo "usage: $0 [--long]" >&2
	exit 2
	;;
esac

mkdir -p "$out" && cd "$out" && build >&2 || exit
tests=0 status=0
echo "KTAP version 1"
echo "1..$((${#scenes[@]} + ${#bugs[@]}))"
for name in $(sorted "${!scenes[@]}"); do
	search holds "$name"
done
for name in $(sorted "${!bugs[@]}"); do
	search is_caught "planted bug $name is caught"
done
exit $status
