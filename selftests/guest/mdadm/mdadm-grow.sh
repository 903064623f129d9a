#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The changes that mdadm --grow makes without a reshape.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

# resize KIB
resize()
{
	md 0 --grow "$MD" --size="$1"
	wait_for attr_is resync_start none
	wait_idle
	expect "the array's size" "$(<"${SYS%/md}/size")" $(((4 - PARITY) * $1 * 2))
}

changes()
{
	clean_array 4
	fill
	md 0 --grow "$MD" --bitmap=internal
	expect_attr consistency_policy bitmap
	md 0 --examine-bitmap "${MEMBERS[0]}"
	says 'Sync Size : 1024\s'
	resize 2048
	md 0 --grow "$MD" --bitmap=none
	expect_attr consistency_policy resync
	resize 512
	verify length=256K
}

run_at 5 "--bitmap and --size" changes
finish
