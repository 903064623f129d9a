#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm --create: defaults, layouts, missing members and limits.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

# A read-only array stays in the state in which mdadm created it.
defaults()
{
	make_disks 4 4
	md_create 0 "${DISKS[*]}" --verbose --readonly --name=test
	expect_attr level "$LEVEL"
	expect_attr layout 2
	expect_attr chunk_size $((512 * KiB))
	md 0 --examine "${DISKS[3]}"
	if ((PARITY == 1)); then
		expect_attr degraded 1
		expect_attr resync_start none
		says 'Device Role : spare'
	else
		expect_attr degraded 0
		expect_attr resync_start 0
	fi

	md 0 --readwrite "$MD"
	wait_for attr_is resync_start none
	wait_recovered
}

# With one member missing, RAID6 rebuilds another rather than resync.
missing()
{
	make_disks 3 4
	md_create 0 "${DISKS[0]} missing ${DISKS[*]:1}" --readonly
	expect_attr degraded "$PARITY"
	expect_attr resync_start none
	md 0 --readwrite "$MD"
	wait_recovered 1
}

layouts()
{
	local layout all

	if ((PARITY == 1)); then
		all=(ddf-N-restart=0 ddf-zero-restart=1 ddf-N-continue=2)
	else
		all=(ddf-N-restart=9 ddf-zero-restart=8 ddf-N-continue=10
		     left-asymmetric-6=16 right-asymmetric-6=17 left-symmetric-6=18
		     right-symmetric-6=19 parity-first-6=20)
	fi
	all+=(left-asymmetric=0 right-asymmetric=1 left-symmetric=2
	      right-symmetric=3 parity-first=4 parity-last=5)
	# The first is enough to show which level's names mdadm has used.
	[[ $LONG ]] || all=("${all[0]}")

	make_disks 4 4
	for layout in "${all[@]}"; do
		md_create 0 "${DISKS[*]}" --quiet --assume-clean --layout="${layout%=*}"
		expect_attr layout "${layout#*=}"
		stop
	done
}

limits()
{
	make_disks $((2 * PARITY - 1)) 4
	md_create 1 "${DISKS[*]}" --force
	says "at least $((2 * PARITY)) raid-devices"
	((PARITY == 2)) || return 0
	md 1 --create "$MD" --level="$LEVEL" --raid-devices=257 "${DISKS[@]}"
	says 'no more than 256'
}

# mdadm adds a bitmap unasked when members exceed 100 GiB.  4.4 asks instead,
# unless it is given --run.
large()
{
	make_disks 4 $((101 * 1024))
	if mdadm_is 4.2; then
		md_create 0 "${DISKS[*]}" --verbose --assume-clean
	else
		new_array
		echo y >"$TMP/answers"
		ANSWERS=$TMP/answers md 0 --create "$MD" --config=none --level="$LEVEL" \
			--raid-devices=4 --verbose --assume-clean "${DISKS[@]}"
		says 'bitmap, do you want to enable it now'
	fi
	expect_attr consistency_policy bitmap
	md 0 --examine-bitmap "${DISKS[0]}"
}

run_at both "defaults and initial state" defaults
run_at 6 "a missing member" missing
run_at 6 "too few or too many members" limits
run_at both "layouts by name" layouts
run_at 5 "a bitmap by default on large members" large
finish
