#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: test.sh run|run-long
#
# Make that target in every test suite, and add up the KTAP results.

set -uo pipefail
cd "$(dirname "$0")/.." || exit

target=${1:?usage: $0 run|run-long}
passed=0 failed=0 skipped=0 problems=()

# LOG: print the numbers of planned, passed, failed and skipped top-level tests.
count()
{
	awk '/^1\.\.[0-9]+/ { planned += substr($1, 4) }
	     /^not ok( |$)/ { failed++ }
	     /^ok( |$)/ { if (toupper($0) ~ /# *(SKIP|TODO)/) skipped++; else passed++ }
	     END { print planned + 0, passed + 0, failed + 0, skipped + 0 }' "$1"
}

# A suite that breaks without naming a test counts as one failure.
broken()
{
	problems+=("$*")
	((++failed))
}

# SUITE [PREREQUISITE]...
make_suite()
{
	local suite=selftests/$1 log=build/test-$1.log start=$SECONDS status

	echo "== $suite"
	shift
	{ { (($# == 0)) || make -s "$@"; } && make -s -C "$suite" "$target"; } 2>&1 | tee "$log"
	status=$?
	echo "== $suite took $((SECONDS - start)) s"
	return $status
}

# SUITE STATUS
add_up()
{
	local suite=selftests/$1 log=build/test-$1.log status=$2 plan pass fail skip

	read -r plan pass fail skip < <(count "$log")
	((passed += pass, failed += fail, skipped += skip))
	if ((fail)); then
		mapfile -t -O ${#problems[@]} problems < <(sed -En "s|^(# )?not ok|$suite: &|p" "$log")
	elif ((status)); then
		broken "$suite: exit status $status"
	elif ((pass == 0)); then
		broken "$suite: no test passed"
	elif ((pass + skip != plan)); then
		broken "$suite: $((pass + skip)) results for $plan planned tests"
	fi
}

run_suite()
{
	make_suite "$@"
	add_up "$1" $?
}

mkdir -p build
tools/packages.sh install gcc libc6-dev || broken "cannot install the compiler"
# The simulator goes by no clock, so it makes do with the CPU time that the others leave.
{ renice -n 19 $BASHPID >/dev/null; make_suite sim; } >build/test-sim.out &
sim=$!
run_suite unit
run_suite model
run_suite fuzz
run_suite guest guest-module mdadm
run_suite host guest-module mdadm
wait $sim
add_up sim $?
cat build/test-sim.out
# It brings its own Debian and both kernels, so once is enough.
[[ $target != run-long || ${RAIDLANE_ROOT-} ]] || run_suite boot

((failed == 0)) || printf 'FAILED %s\n' "${problems[@]}"
((skipped == 0)) || echo "$skipped skipped"
echo "$passed passed, $failed failed"
((failed == 0))
