#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A thread keeps changing O_DIRECT buffers while they are being written.  Those
# blocks may hold any mix, but parity must match the mix that reached the
# members, or the loss of a member would take the neighbours with it.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# changing LEVEL BYTES STRIDE
changing()
{
	local before

	create "$1" 6
	write_data
	write_data scribble=1 size="$2" stride="$3" depth=2
	before=$(fingerprint "$MD")
	verify
	expect "the degraded array's checksum" "$(fingerprint "$MD")" "$before"
}

load_driver
run_case "RAID5, small writes" changing 5 4K 28K
run_case "RAID6, most of a stripe" changing 6 48K 64K
run_case "RAID6, full stripes" changing 6 64K 128K
finish
