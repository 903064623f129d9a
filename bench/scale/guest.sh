# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The steps of a sample, inside the guest.  script.py writes the script that calls them.
# Every instruction is slow here, so builtins stand in for programs where they can.

set -euo pipefail

md=/sys/block/md0/md

# load_modules STAGE MODULE...: print where the code of each is.
load_modules()
{
	local module address

	cp "$1/load" /run
	/run/busybox mkfifo /run/silence
	modprobe -a dm_mod "${@:2}"
	modprobe brd rd_nr=0 rd_size=$((64 << 10)) max_part=1
	modprobe null_blk nr_devices=0
	[[ ! -e $1/raidlane.ko ]] || insmod "$1/raidlane.ko"
	for module in /sys/module/*/sections/.text; do
		read -r address <"$module"
		module=${module#/sys/module/}
		echo "module ${module%%/*} $address"
	done
	# A member's timer is to fire on the CPU that submitted, as a queue's interrupt would.
	echo 0 >/proc/sys/kernel/timer_migration
}

# brd makes a disk when its node is first opened.
ram_disks=0
make_ram_disk()
{
	ram=/run/ram$ram_disks
	/run/busybox mknod "$ram" b 1 $((ram_disks++))
	: <"$ram"
}

# make_null_disk NAME LATENCY_NS QUEUES
make_null_disk()
{
	local dir=/sys/kernel/config/nullb/$1 setting

	/run/busybox mkdir "$dir"
	for setting in size=4096 "submit_queues=$3" hw_queue_depth=256 no_sched=1 irqmode=2 \
		       "completion_nsec=$2" power=1; do
		echo "${setting#*=}" >"$dir/${setting%=*}"
	done
	echo 0 >"/sys/block/$1/queue/wbt_lat_usec"
}

# make_members SET COUNT LATENCY_NS QUEUES HEAD_SECTORS
# null_blk keeps nothing, so a member's head, with its metadata, is a RAM disk.
# A latency of 0 asks for a RAM disk alone.
make_members()
{
	local -n members=$1
	local i

	for ((i = 0; i < $2; i++)); do
		make_ram_disk
		if (($3 == 0)); then
			members+=("$ram")
			continue
		fi
		make_null_disk "$1$i" "$3" "$4"
		dmsetup create "$1$i" <<-END
		0 $5 linear $ram 0
		$5 $(((4096 << 11) - $5)) linear /dev/$1$i 0
		END
		members+=("/dev/mapper/$1$i")
	done
}

start_cpus()
{
	local online

	for online in /sys/devices/system/cpu/cpu*/online; do
		[[ ! -e $online ]] || echo 1 >"$online"
	done
}

# create_array OPTION OR MEMBER...
create_array()
{
	mdadm --create /dev/md0 --quiet --run --metadata=1.2 --chunk=64 --data-offset=4M "$@"
}

# tune FILE VALUE
tune()
{
	echo "$2" >"$md/$1"
}

# make_area KIB
make_area()
{
	local sectors

	read -r sectors <$md/../size
	tune array_size $((sectors / 2 - $1))
	tune raidlane/fusion_size "$1"
}

# The spare waits, so that the rebuild does not run ahead of the load.
add_spare()
{
	tune sync_action frozen
	tune sync_speed_min $((100 << 20))
	tune sync_speed_max $((100 << 20))
	mdadm --quiet /dev/md0 --add "$1"
}

expect_rebuild()
{
	local action

	read -r action <$md/sync_action
	[[ $action == recover ]] || { echo "the rebuild did not last the sample"; exit 1; }
	tune sync_action frozen
}

# prepare MIB PATTERN KIB DEPTH IOS
prepare()
{
	/run/load /dev/md0 "$@" 0
}

# What earlier steps have left for RCU to free is not to fall in the sample.
settle()
{
	read -rt 0.1 <>/run/silence || :
}

# measure MIB PATTERN KIB DEPTH WARM_UP IOS
measure()
{
	local counters=()

	[[ ! -d $md/raidlane ]] || counters=("$md"/raidlane/*)
	/run/load /dev/md0 "$@" "${counters[@]}"
}

remove_array()
{
	mdadm --quiet --stop /dev/md0
}
