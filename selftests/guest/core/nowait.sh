#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A request with REQ_NOWAIT that has to wait is not refused: if anything has held it
# up on its way, the refusal would come too late for io_uring to retry.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# Marking the array active means waiting for the superblocks.
when_clean()
{
	create 5 3
	expect_attr array_state clean
	# The block layer itself refuses a write to pages that it has cached.
	blockdev --flushbufs "$MD"
	write_data nowait=1 length=4K
	verify
}

end_group() { rmdir "$GROUP"; }

# The array goes clean while the cgroup holds each write back.
throttled()
{
	need_commands fio
	create 5 3
	put safe_mode_delay 0.02
	make_group io
	at_end end_group
	echo "$(<"$SYS/../dev") wbps=$((512 * KiB))" >"$GROUP/io.max"
	in_group fio --name=write --filename="$MD" --ioengine=io_uring --direct=1 --rw=write \
		--bs=128k --size=512k --thread --verify=crc32c --verify_state_save=0 >/dev/null
	scrub check 0
}

load_driver
run_case "a write to an array that is clean" when_clean
run_case "io_uring under a cgroup's limit" throttled
finish
