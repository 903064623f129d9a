# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2119,SC2120
#
# lib.sh, and more ways to make members misbehave and to watch the result.

# shellcheck source=../lib/lib.sh
. "${BASH_SOURCE[0]%/*}/lib.sh"

readonly HEAD_SECTORS=$((DATA_OFFSET / 512))

# at_end COMMAND: run it before the case is cleaned up.  One for each case.
at_end()
{
	# shellcheck disable=SC2064
	trap "status=\$?; $1 || status=1; end_case \$status" EXIT
}

expect_refusal() { [[ $(<"$TMP/refusal") == *"$1"* ]] || fail "not '$1': $(<"$TMP/refusal")"; }

# Members

# break_range MEMBER OFFSET LENGTH: that part of a RAM disk's data area fails
# reads and writes, until heal_range.
break_range() { set_bad_range + "$@"; }
heal_range() { set_bad_range - "$@"; }

set_bad_range()
{
	local first=$((HEAD_SECTORS + $3 / 512))

	echo "$1$first-$((first + $4 / 512 - 1))" >"$NULLB/${2##*/}/badblocks"
}

# make_flaky DISK FEATURES: set DM to a view of DISK whose second 16 KiB of data
# always have those features of dm-flakey.  The partition scan reads the first.
make_flaky()
{
	local start=$((HEAD_SECTORS + 32)) rest=$((HEAD_SECTORS + 64))

	need_module dm-flakey
	get_sectors "$1"
	make_dm "0 $start linear $1 0
		 $start 32 flakey $1 $start 0 1 $2
		 $rest $((SECTORS - rest)) linear $1 $rest"
}

# As make_gated, but only md's metadata waits, or only its superblock.
make_head_gated() { make_gated_below "$1" $HEAD_SECTORS; }
make_superblock_gated() { make_gated_below "$1" 16; }

# make_gated_below DISK SECTOR
make_gated_below()
{
	get_sectors "$1"
	make_dm "0 $2 linear $1 0"
	GATE=$DM_NAME
	make_dm "0 $2 linear $DM 0
		 $2 $((SECTORS - $2)) linear $1 $2"
}

# slice DEVICE COUNT MIB: set DISKS to consecutive parts of DEVICE.
slice()
{
	local i sectors=$(($3 * 2048))

	DISKS=()
	for ((i = 0; i < $2; i++)); do
		make_dm "0 $sectors linear $1 $((i * sectors))"
		DISKS+=("$DM")
	done
}

# slice_loop FILE COUNT MIB: the same on a loop device, which goes when they do.
slice_loop()
{
	local loop

	need_module loop
	loop=$(losetup --find --show --direct-io=on --sector-size=512 "$1")
	slice "$loop" "$2" "$3"
	losetup --detach "$loop"
}

# make_thin COUNT MIB: set DISKS to members that can unmap, all in the file IMAGE.
make_thin()
{
	! is_loaded raidlane || set_parameter devices_handle_discard_safely Y
	IMAGE=$TMP/image$cases
	truncate --size=$(($1 * $2))M "$IMAGE"
	slice_loop "$IMAGE" "$@"
}

# make_scsi COUNT MIB [PARAMETER]...: set DISKS to scsi_debug's, which end_scsi removes.
readonly SCSI=/sys/bus/pseudo/drivers/scsi_debug
make_scsi()
{
	! is_loaded scsi_debug || skip "scsi_debug is in use"
	need_module sd_mod
	need_module scsi_debug add_host="$1" per_host_store=1 dev_size_mb="$2" delay=0 "${@:3}"
	at_end end_scsi
	wait_for has_scsi_disks "$1"
}

has_scsi_disks()
{
	local disk

	DISKS=()
	for disk in "$SCSI"/adapter*/host*/target*/*/block/*; do
		[[ ! -b /dev/${disk##*/} ]] || DISKS+=("/dev/${disk##*/}")
	done
	((${#DISKS[@]} == $1))
}

end_scsi() { stop && wait_for rmmod scsi_debug 2>/dev/null; }

# Arrays

# create_plain LEVEL [MDADM OPTION]...: an array on DISKS in which each member
# keeps its role from stripe to stripe, and no timer writes a superblock.
create_plain()
{
	create_on "$1" "${DISKS[*]}" --assume-clean --layout=parity-last "${@:2}"
	put safe_mode_delay 0
}

# gated_disks COUNT MIB SLOT [MAKER]: make_disks, with one of them behind a gate.
gated_disks()
{
	make_disks "$1" "$2"
	"${4:-make_gated}" "${DISKS[$3]}"
	DISKS[$3]=$DM
}

drop_bad_block_lists()
{
	stop
	new_array
	mdadm --assemble "$MD" --quiet --config=none --update=no-bbl "${MEMBERS[@]}"
}

# Set SPARE to a new device full of rubbish, for members with 1 MiB of data.
make_spare()
{
	make_disks 1 2
	SPARE=${DISKS[0]}
	damage "$SPARE" 0 1M
}

has_state() { [[ ,$(<"$SYS/dev-${1##*/}/state"), == *,$2,* ]]; }
expect_state() { has_state "$@" || fail "$1 is $(<"$SYS/dev-${1##*/}/state"), not $2"; }

# expect_listed MEMBER [OFFSET LENGTH]: its whole bad-block list.
expect_listed()
{
	local expected=

	(($# == 1)) || expected="$((HEAD_SECTORS + $2 / 512)) $(($3 / 512))"
	expect "the bad-block list of $1" "$(<"$SYS/dev-${1##*/}/bad_blocks")" "$expected"
}

# Unless it is forced, blkdiscard reads the device first.
discard() { blkdiscard --force "$@" 2>"$TMP/discard" || fail "$(<"$TMP/discard")"; }

# zero_data OFFSET LENGTH COMMAND...: run discard or fallocate on the range.
zero_data()
{
	"${@:3}" --offset "$1" --length "$2" "$MD"
	model_zeroes "$1" "$2"
}

# The model has eight bytes for each sector.
model_zeroes() { fallocate --punch-hole --offset $(($1 / 64)) --length $(($2 / 64)) "$MODEL"; }

# Requests in flight

# start_io COMMAND...: run it in the background until its one request has reached
# the array.  end_io waits for all that were started.
IN_FLIGHT=()
start_io()
{
	background "$@"
	IN_FLIGHT+=("$JOB")
	wait_for stat_reaches "$MD" in_flight ${#IN_FLIGHT[@]}
}

end_io()
{
	local job

	for job in "${IN_FLIGHT[@]}"; do
		wait "$job"
	done
	IN_FLIGHT=()
}

# expect_unfinished PID MESSAGE: a slow machine can only make this pass.
expect_unfinished()
{
	nap 0.3
	kill -0 "$1" 2>/dev/null || fail "$2"
}

# lanes_match REGEX: what debugfs says about the array does.
lanes_match() { [[ $(<"/sys/kernel/debug/raidlane/${MD##*/}/lanes") =~ $1 ]]; }

# Cgroups and swap

# make_group CONTROLLER: set GROUP to a new cgroup, for in_group.
make_group()
{
	GROUP=/sys/fs/cgroup/$TAG
	[[ -e ${GROUP%/*}/cgroup.procs ]] || mount -t cgroup2 none "${GROUP%/*}"
	echo "+$1" >"${GROUP%/*}/cgroup.subtree_control" || skip "needs cgroup2's $1"
	mkdir "$GROUP"
}

# A cgroup has room for a quarter of a file in tmpfs, and swaps the rest to the array.
swap_out()
{
	start_swap
	fill_swap
	stat_reaches "$MD" write_sectors $((8 * 2048)) || fail "too little was swapped"
}

start_swap()
{
	make_group memory
	mkdir -p "$TMP/mnt"
	at_end end_swap
	echo 4M >"$GROUP/memory.max"
	# Reclaim must begin below that, or the kernel may kill the writer with half its pages unsent.
	echo 3M >"$GROUP/memory.high"
	mkswap --quiet "$MD"
	swapon --priority 32767 "$MD"
	mount -t tmpfs none "$TMP/mnt"
	truncate --size=12M "$TMP/mnt/file"
}

fill_swap() { in_group pattern write "$TMP/mnt/file" "$MODEL" size=16K; }
swap_in() { in_group pattern verify "$TMP/mnt/file" "$MODEL" size=16K; }
in_group() (echo 0 >"$GROUP/cgroup.procs" && exec "$@")
end_swap() { umount "$TMP/mnt"; swapoff "$MD"; rmdir "$GROUP" && stop; }
