#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The parity cache saves reads, keeps to its size, and gives its memory back.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# One block at that offset of each stripe, with four data members.
small_writes() { write_data offset="$1" size=4K stride=64K; }

# expect_parity_reads SECTORS COMMAND...
expect_parity_reads()
{
	local before

	get_stat "${MEMBERS[4]}" read_sectors
	before=$VALUE
	"${@:2}"
	get_stat "${MEMBERS[4]}" read_sectors
	expect "the number of sectors of P read" $((VALUE - before)) "$1"
}

create_cached()
{
	make_disks "$1" $((MEMBER_MIB + 1))
	create_plain "$1"
	put rmw_level 2
	# A pause of the whole guest can pass for a stall, and writes then avoid reading P.
	put raidlane/stall_ms 0
}

hits()
{
	local blocks=$((64 * ($1 - 4)))

	create_cached "$1"
	expect_parity_reads 512 small_writes 0
	expect_counter cache_blocks -eq 0
	expect_parity_reads 512 small_writes 48K
	expect_counter cache_misses -eq $((2 * blocks))
	expect_counter cache_blocks -eq $blocks
	expect_parity_reads 0 small_writes 16K
	expect_counter cache_hits -eq $blocks

	# Whole stripes keep what is cached up to date, and add nothing.
	write_data
	expect_counter cache_blocks -eq $blocks
	expect_parity_reads 0 small_writes 32K
	verify
}

# Each column is written four times, once for each data member.
#
# The driver follows sequential writes on each CPU, and takes the first 16 of them for a
# stream, which is not cached. It counts them anew if one meets its predecessor's lane.
sequential()
{
	local kib

	need_commands taskset
	taskset --pid 1 $BASHPID >/dev/null
	create_cached 5
	for ((kib = 60; kib < 144; kib += 4)); do
		write_data offset=${kib}K length=4K size=4K
		wait_for lanes_match 'waits_for$'
	done
	expect_parity_reads 0 write_data size=4K depth=1 offset=144K length=48K
	verify
}

# twice OPTION...: the cache takes only what is written again.
twice()
{
	write_data "$@"
	write_data "$@"
}

size()
{
	MEMBER_MIB=2
	create_cached 5
	expect_attr raidlane/cache_size 64
	twice size=16K stride=64K
	expect_counter cache_blocks -eq 512

	put raidlane/cache_size 1
	expect_counter cache_blocks -le 256
	write_data offset=16K size=16K stride=64K
	expect_counter cache_blocks -le 256
	expect_counter cache_blocks -gt 0

	put raidlane/cache_size 0
	expect_counter cache_blocks -eq 0
	small_writes 0
	expect_parity_reads 1024 small_writes 16K
	verify
}

# drop_caches calls the same shrinker as reclaim does.
gives_way()
{
	create_cached 6
	twice size=16K stride=64K
	expect_counter cache_blocks -eq 512
	echo 2 >/proc/sys/vm/drop_caches
	# Reclaim leaves alone what is not worth a batch.
	expect_counter cache_blocks -le 128
	churn
	verify
}

resized_under_load()
{
	local mib

	create_cached 6
	start_load max_size=8K length=512K
	for mib in 0 1 64 0 1; do
		put raidlane/cache_size $mib
		load_progress
	done
	stop_load
	verify
}

skip_on_oracle "has no parity cache"
load_driver
run_case "RAID5, a second write is cached, and a hit saves the read" hits 5
run_case "RAID6, a hit saves the reads" hits 6
run_case "sequential writes are cached from the first" sequential
run_case "cache_size is obeyed at once" size
run_case "cache_size changes under load" resized_under_load
run_case "reclaim empties the cache" gives_way
finish
