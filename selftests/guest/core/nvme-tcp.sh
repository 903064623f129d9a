#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Members on other machines: namespaces that the kernel's own NVMe/TCP target
# serves on the loopback, each from a port of its own.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly NVMET=/sys/kernel/config/nvmet FIRST_PORT=14420
REMOTE=()

target_up() { ln -s "$NVMET/subsystems/$TAG-$1" "$NVMET/ports/$((FIRST_PORT + $1))/subsystems"; }
target_down() { rm -f "$NVMET/ports/$((FIRST_PORT + $1))/subsystems/$TAG-$1"; }

# serve INDEX DISK
serve()
{
	local subsystem=$NVMET/subsystems/$TAG-$1 port=$NVMET/ports/$((FIRST_PORT + $1))

	mkdir "$subsystem" "$subsystem/namespaces/1" "$port"
	echo 1 >"$subsystem/attr_allow_any_host"
	echo "$2" >"$subsystem/namespaces/1/device_path"
	echo 1 >"$subsystem/namespaces/1/enable"
	echo tcp >"$port/addr_trtype"
	echo ipv4 >"$port/addr_adrfam"
	echo 127.0.0.1 >"$port/addr_traddr"
	echo "${port##*/}" >"$port/addr_trsvcid"
	target_up "$1"
}

find_namespace()
{
	local file

	for file in /sys/block/nvme*/device/subsysnqn; do
		REMOTE[$1]=/dev${file:10:-17}
		[[ $(<"$file") != "$TAG-$1" || ! -b ${REMOTE[$1]} ]] || return 0
	done
	return 1
}

# Set CONTROLLER to its directory in sysfs.
find_controller()
{
	for CONTROLLER in /sys/class/nvme/nvme*; do
		[[ $(<"$CONTROLLER/subsysnqn") != "$TAG-$1" ]] || return 0
	done
	return 1
}

is_live() { find_controller "$1" && [[ $(<"$CONTROLLER/state") == live ]]; }

connect()
{
	local address=transport=tcp,traddr=127.0.0.1,trsvcid=$((FIRST_PORT + $1))

	echo "$address,nqn=$TAG-$1,reconnect_delay=1,ctrl_loss_tmo=-1" >/dev/nvme-fabrics
	wait_for find_namespace "$1"
}

disconnect_all()
{
	local i holder

	for i in "${!REMOTE[@]}"; do
		for holder in "/sys/block/${REMOTE[i]##*/}"/holders/*; do
			wait_for try_stop "$holder/md"
		done
		! find_controller "$i" || echo 1 >"$CONTROLLER/delete_controller"
		target_down "$i"
		rmdir "$NVMET/ports/$((FIRST_PORT + i))" "$NVMET/subsystems/$TAG-$i"{/namespaces/1,}
	done
}

# The last case's data is still there, and its parity may not be.
create_remote()
{
	local member

	for member in "${REMOTE[@]}"; do
		discard --zeroout "$member"
	done
	create_on "$1" "${REMOTE[*]}" --assume-clean --bitmap=internal --bitmap-chunk=64K
	at_end stop
}

verified()
{
	create_remote "$1"
	churn count=1000 flush=20 fua=10
	verify
}

# fail_io_after INDEX SECONDS|-1
fail_io_after() { find_controller "$1"; echo "$2" >"$CONTROLLER/fast_io_fail_tmo"; }

brief_outage()
{
	create_remote 5
	fail_io_after 1 -1
	start_load
	target_down 1
	wait_for refuses is_live 1
	target_up 1
	wait_for is_live 1
	stop_load
	verify
}
refuses() { ! "$@"; }

long_outage()
{
	local before written

	create_remote 5
	write_data size=64K
	wait_bitmap_clean
	fail_io_after 1 1
	start_load length=1M
	target_down 1
	wait_for attr_is degraded 1
	stop_load
	check_data

	target_up 1
	wait_for is_live 1
	remove_members "${REMOTE[1]}"
	get_stat "${DISKS[1]}" write_sectors
	before=$VALUE
	mdadm "$MD" --quiet --re-add "${REMOTE[1]}"
	wait_recovered
	get_stat "${DISKS[1]}" write_sectors
	written=$(((VALUE - before) / 2))
	((written >= 64 && written < 1024)) ||
		fail "the recovery wrote $written KiB of 6 MiB, after writes to a third of 1 MiB"
	put bitmap/time_base 5
	verify
}

swap()
{
	create_remote 5
	swap_out
	drop_redundancy
	swap_in
}

need_commands ip
need_module nvmet-tcp
need_module nvme-tcp
load_driver
ip link set lo up
trap 'status=$?; disconnect_all; (exit $status); end_script' EXIT
make_disks 4 7
for i in "${!DISKS[@]}"; do
	serve "$i" "${DISKS[i]}"
	connect "$i"
done
run_case "RAID5" verified 5
run_case "RAID6" verified 6
run_case "a target returns in time, and stays a member" brief_outage
run_case "one returns too late, and gets only what it has missed" long_outage
run_case "swap" swap
finish
