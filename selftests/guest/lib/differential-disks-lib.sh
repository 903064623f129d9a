# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2119,SC2120
#
# The differential suite's members, and their faults.  Real drivers are slow to
# set up, so their disks are kept in stock, and wiped for each seed.

HEAD_MIB=2
# shellcheck source=../lib/fault-lib.sh
. "${BASH_SOURCE[0]%/*}/fault-lib.sh"

# Only an array with a fusion area uses more than 4 MiB.
readonly DISK_MIB=18 DISK_SECTORS=$((18 * 2048))
readonly CHECKER=${TAG}s-dm0
readonly NVMET=/sys/kernel/config/nvmet
readonly NVME_PORT=$NVMET/ports/14419 NVME_SUBSYSTEM=$NVMET/subsystems/$TAG

# STOCK has every disk, by kind, sector size and number.  The others are for one seed,
# by the script's names: BASE is from the stock, and DEV is what the array is given.
declare -A STOCK=() KIND=() BASE=() DEV=() WRAPPER=()
scsi_hosts=0 namespaces=0

# The kinds.  Each takes a sector size, and sets DISK.

stock_null()
{
	make_disks 1 $DISK_MIB blocksize="$1" discard=1 irqmode=2 completion_nsec=100000 \
		hw_queue_depth=4 "${@:2}"
	DISK=${DISKS[0]}
}

stock_cached() { stock_null "$1" cache_size=16; }

stock_loop()
{
	need_module loop
	truncate --size=${DISK_MIB}M "$TMP/image$((++serial))"
	DISK=$(losetup --find --show --sector-size="$1" "$TMP/image$serial")
}

find_scsi_disk()
{
	local dirs=("$SCSI/adapter$1"/host*/target*/*/block/*)

	((${#dirs[@]})) && DISK=/dev/${dirs[0]##*/} && [[ -b $DISK && -e ${dirs[0]}/holders ]] &&
		: 2>/dev/null <"$DISK"
}

# It is thin, has two tags, and allocates what it is told to zero.
stock_scsi()
{
	if ((scsi_hosts == 0)); then
		need_module sd_mod
		unload scsi_debug
		need_module scsi_debug add_host=0 per_host_store=1 dev_size_mb=$DISK_MIB \
			physblk_exp=3 lbpu=1 lbprz=1 ndelay=100000
	fi
	echo 1 >"$SCSI/add_host"
	wait_for find_scsi_disk $((scsi_hosts++))
	echo 2 >"/sys/block/${DISK##*/}/device/queue_depth"
}

find_namespace()
{
	local dir

	for dir in /sys/block/nvme*; do
		DISK=/dev/${dir##*/}
		[[ -b $DISK && -e $dir/nsid && $(<"$dir/device/subsysnqn") == "$TAG" &&
		   $(<"$dir/nsid") == "$1" ]] && : 2>/dev/null <"$DISK" && return
	done
	return 1
}

# The host does not always find a new namespace from the target's notice alone.
rescan_namespaces()
{
	local dir

	for dir in /sys/class/nvme/nvme*; do
		[[ $(<"$dir/subsysnqn") != "$TAG" ]] || echo 1 >"$dir/rescan_controller"
	done
}

# The namespaces share one queue, of the least depth that NVMe allows.
stock_nvme()
{
	local dir=$NVME_SUBSYSTEM/namespaces/$((++namespaces))

	if ((namespaces == 1)); then
		need_module nvme-loop
		mkdir "$NVME_SUBSYSTEM" $NVME_PORT
		echo 1 >"$NVME_SUBSYSTEM/attr_allow_any_host"
		echo loop >$NVME_PORT/addr_trtype
		ln -s "$NVME_SUBSYSTEM" $NVME_PORT/subsystems
	fi
	stock_null "$1"
	mkdir "$dir"
	echo "$DISK" >"$dir/device_path"
	echo 1 >"$dir/enable"
	((namespaces > 1)) ||
		echo "transport=loop,nqn=$TAG,queue_size=16,nr_io_queues=1" >/dev/nvme-fabrics
	rescan_namespaces
	wait_for find_namespace $namespaces
}

# take KIND SECTOR_SIZE: set DISK to one that this seed has not taken yet.
take()
{
	local key=$1-$2-$((taken[$1$2]++))

	if [[ -z ${STOCK[$key]-} ]]; then
		"stock_$1" "$2"
		STOCK[$key]=$DISK
	fi
	DISK=${STOCK[$key]}
	wiped+=("$DISK")
}

# Find blank disks for SCRIPT.  An inner array gets three, and is made in its own step.
take_disks()
{
	local -A taken=()
	local line step name kind size wrapped wiped=() wrap=()

	KIND=() BASE=() DEV=() WRAPPER=()
	for line in "${SCRIPT[@]}"; do
		read -r step name kind size wrapped <<<"$line"
		[[ $step == disk ]] || break
		if [[ $kind == array ]]; then
			take null "$size"; take null "$size"; take null "$size"
			DISK=${wiped[*]: -3}
		else
			take "$kind" "$size"
		fi
		KIND[$name]=$kind BASE[$name]=$DISK DEV[$name]=$DISK
		[[ -z $wrapped ]] || wrap+=("$name")
	done
	differential-disk wipe "${wiped[@]}" || fail "cannot wipe the disks"
	for name in "${wrap[@]}"; do
		make_dm "0 $DISK_SECTORS linear ${BASE[$name]} 0" || fail "cannot wrap $name"
		DEV[$name]=$DM WRAPPER[$name]=$DM_NAME
	done
}

# stop_arrays_on DEVICE...: however they are stacked.
stop_arrays_on()
{
	local device holder

	for device; do
		for holder in "/sys/block/${device##*/}"/holders/*; do
			stop_arrays_on "$holder"
			[[ ! -e $holder/md ]] || wait_for try_stop "/sys/block/${holder##*/}/md"
		done
	done
}

drop_stock()
{
	local key dir

	for key in "${!STOCK[@]}"; do
		[[ $key != loop-* ]] || losetup --detach "${STOCK[$key]}"
	done
	((scsi_hosts == 0)) || wait_for rmmod scsi_debug
	((namespaces)) || return 0
	for dir in /sys/class/nvme/nvme*; do
		[[ $(<"$dir/subsysnqn") != "$TAG" ]] || echo 1 >"$dir/delete_controller"
	done
	rm "$NVME_PORT/subsystems/$TAG"
	rmdir $NVME_PORT "$NVME_SUBSYSTEM"/namespaces/* "$NVME_SUBSYSTEM"
}

# Set SECTORS to a count that grows as the thin disks allocate.  scsi_debug shows the
# map of only one disk, but allocates whatever is written or zeroed.
count_allocated()
{
	local name images=()

	SECTORS=0
	for name in "${!KIND[@]}"; do
		case ${KIND[$name]} in
		loop) images+=("$(<"/sys/block/${BASE[$name]##*/}/loop/backing_file")") ;;
		scsi) get_stat "${BASE[$name]}" write_sectors; SECTORS=$((SECTORS + VALUE)) ;;
		esac
	done
	((${#images[@]} == 0)) || SECTORS=$((SECTORS + $(stat --printf=%b+ "${images[@]}" && echo 0)))
}

# Faults, which are steps of a script

set_table() { differential-disk table "${WRAPPER[$1]}" "0 $DISK_SECTORS $2"; }

# set_data_target DISK TARGET [KIB]: for the data area, or for that much of it.
# md's metadata is spared.  @ stands for the place on the disk.
set_data_target()
{
	local base=${BASE[$1]} end=$DISK_SECTORS table

	(($# == 2)) || end=$((HEAD_SECTORS + $3 * 2))
	table="0 $HEAD_SECTORS linear $base 0
	       $HEAD_SECTORS $((end - HEAD_SECTORS)) ${2//@/$base $HEAD_SECTORS}"
	((end == DISK_SECTORS)) || table+=$'\n'"$end $((DISK_SECTORS - end)) linear $base $end"
	differential-disk table "${WRAPPER[$1]}" "$table"
}

set_scsi_state() { echo "$2" >"/sys/block/${BASE[$1]##*/}/device/state"; }

# The delays are for reads, writes and flushes.  A new table ends them at once.
step_slow() { set_data_target "$1" "delay @ 80 @ 0 @ 0"; }
step_hang() { set_data_target "$1" "delay @ 9000000 @ 9000000 @ 0"; }
step_unwritable() { set_data_target "$1" "flakey @ 0 1 1 error_writes"; }

# unreadable DISK KIB: rewriting these sectors does not help.
step_unreadable() { set_data_target "$1" "flakey @ 0 1 1 error_reads" "$2"; }

# decayed DISK KIB: these can be read again once they are written, since until
# then dm-integrity has no checksums for them.
step_decayed()
{
	local size

	read -r size <"/sys/block/${BASE[$1]##*/}/queue/logical_block_size"
	differential-disk wipe "$CHECKSUM_DISK" &&
		dm create "$CHECKER" --table "0 $DISK_SECTORS integrity ${BASE[$1]} 0 4 D 4 \
			internal_hash:crc32c meta_device:$CHECKSUM_DISK journal_sectors:128 block_size:$size" &&
		set_data_target "$1" "linear /dev/mapper/$CHECKER $HEAD_SECTORS" "$2"
}

step_offline()
{
	if [[ ${KIND[$1]} == scsi ]]; then
		set_scsi_state "$1" offline
	else
		set_table "$1" error
	fi
}

step_heal()
{
	local holder

	[[ ${KIND[$1]} != scsi ]] || set_scsi_state "$1" running || return
	[[ ${WRAPPER[$1]-} ]] || return 0
	set_table "$1" "linear ${BASE[$1]} 0" || return
	for holder in "/sys/block/${BASE[$1]##*/}"/holders/*; do
		[[ $(<"$holder/dm/name") != "$CHECKER" ]] || dm remove --retry "$CHECKER" || return
	done
}

# power 0|1 DISK...: without power a disk is gone, and so is its cache.
# Disks take turns to go, so md must first be kept from telling the last about the first.
step_power()
{
	local name dir dirs=() superblock=8-15

	for name in "${@:2}"; do
		dirs+=("$NULLB/${BASE[$name]##*/}")
	done
	if (($1 == 0 && $# > 2)); then
		chrt --fifo 50 tee "${dirs[@]/%//badblocks}" <<<"+$superblock" >/dev/null || return
	fi
	for dir in "${dirs[@]}"; do
		(($1 == 0)) || echo "-$superblock" >"$dir/badblocks" || return
		echo "$1" >"$dir/power" || return
	done
}

stock_null 512
readonly CHECKSUM_DISK=$DISK
