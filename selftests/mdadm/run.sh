#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Run the test suite of Debian's mdadm, unmodified, on raid456 and on raidlane
# with replace=1.  Whatever passes on the first must pass on the second.
#
#	TESTS	by default all in the file "tests"
#	MODULES	those to run now; for the other, the last results stand
#	RESUME	if set, verdicts that were reached with the same builds stand
#	GUESTS	how many run at once: the tests sleep much of the time

set -euo pipefail
export LC_ALL=C

here=$(cd "$(dirname "$0")" && pwd)
top=${here%/selftests/mdadm}
out=$top/build/mdadm-suite
packages=$top/tools/packages.sh

die()
{
	echo "$0: $*" >&2
	exit 2
}

build_suite()
{
	local source

	source=$("$packages" source mdadm)
	! cmp -s "$source/debian/changelog" "$out/built" || return 0

	echo "Building mdadm's test suite"
	"$packages" install gcc libc6-dev libudev-dev make e2fsprogs strace util-linux
	rm -rf "$out"
	mkdir -p "$out/suite"
	cp -R "$source/." "$out/src"
	MAKEFLAGS='' make -s -C "$out/src" -j"$(nproc)" DEBIAN=yes \
		mdadm mdmon raid6check swap_super test_stripe >"$out/log" 2>&1 ||
		die "mdadm does not build: see $out/log"
	cp -R "$out"/src/{mdadm,mdmon,raid6check,swap_super,test_stripe,test,tests} "$out/suite"
	cp "$("$packages" unpack udev)/bin/udevadm" "$out/suite"
	cp "$source/debian/changelog" "$out/built"
}

# unclaimed MODULE: print the tests that no guest has taken yet.
unclaimed()
{
	local test

	for test in "${tests[@]}"; do
		[[ -d $out/$1/$test ]] || echo "$test"
	done
}

# A guest ends when a test leaves it unfit for the next.
keep_a_guest()
{
	local left

	while left=$(unclaimed "$1") && [[ $left ]]; do
		"$top/tools/vm/run.sh" --cpus 1 --timeout 14400 \
			"$here/guest.sh" "$out" "$1" "${tests[@]}" || true
		[[ $(unclaimed "$1") != "$left" ]] || die "a guest for $1 ran no test"
	done
}

# builds MODULE: print what its verdicts depend on.  The guest copies this beside each.
builds()
{
	local release

	release=$("$top/tools/vm/kernel.sh" release)
	echo "$release"
	sha256sum <"$out/suite/mdadm"
	[[ $1 == raid456 ]] || sha256sum <"$top/build/$release/raidlane.ko"
}

run_module()
{
	local i test

	mkdir -p "$out/$1"
	builds "$1" >"$out/$1.builds"
	for test in "${tests[@]}"; do
		if [[ ${RESUME-} ]] && cmp -s "$out/$1.builds" "$out/$1/$test/builds"; then
			echo "$1: $test $(<"$out/$1/$test/verdict"), earlier"
		else
			rm -rf "${out:?}/$1/$test"
		fi
	done
	for ((i = 0; i < ${GUESTS:-3}; i++)); do
		keep_a_guest "$1" &
	done
	wait
}

# verdict MODULE TEST
verdict() { cut -d' ' -f1 "$out/$1/$2/verdict" 2>/dev/null || echo missing; }

compare()
{
	local test stock ours stock_passed=0 passed=0 failed=0

	for test in "${tests[@]}"; do
		stock=$(verdict raid456 "$test")
		ours=$(verdict raidlane "$test")
		[[ $stock != passed ]] || ((++stock_passed))
		if [[ $ours == passed ]]; then
			((++passed))
		elif [[ $stock == passed || $stock == missing || $ours == missing ]]; then
			echo "FAILED $test: raid456 $stock, raidlane $ours; see $out/*/$test"
			((++failed))
		else
			echo "neither passes $test"
		fi
	done
	echo "of ${#tests[@]} tests, raid456 passes $stock_passed and raidlane $passed"
	echo "$passed passed, $failed failed"
	((failed == 0))
}

build_suite
read -rd '' -a tests <<<"${TESTS:-$(sed 's/#.*//' "$here/tests")}" || true
for test in "${tests[@]}"; do
	[[ $test == [0-9][0-9]* && $test != */* && -f $out/suite/tests/$test ]] ||
		die "mdadm has no test '$test'"
done
for module in ${MODULES-raid456 raidlane}; do
	[[ $module == raid456 || $module == raidlane ]] || die "no such module: '$module'"
	run_module "$module"
done
compare
