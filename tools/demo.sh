#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A tour of raidlane, in a guest: create an array, lose a member under load,
# rebuild, verify, and compare speed with raid456.

set -euo pipefail
cd "$(dirname "$0")/.."

md=/dev/md0
sys=/sys/block/md0/md
mnt=/tmp/mnt
results=build/demo.json

step()
{
	printf '\n== %s\n' "$*"
}

show()
{
	echo "\$ $*"
	"$@"
}

show_array()
{
	sed -n '/^md0/,/^$/{/./p}' /proc/mdstat
}

# ATTRIBUTE VALUE
expect()
{
	echo "$1 is $(<"$sys/$1")"
	[[ $(<"$sys/$1") == "$2" ]] || { echo "demo.sh: it should be $2" >&2; exit 1; }
}

watch_sync()
{
	while [[ $(<$sys/sync_action) != idle ]]; do
		grep -o '\[[=>.]*\].*' /proc/mdstat || true
		sleep 1
	done
}

# Every block carries a checksum, which fio verifies.
load()
{
	fio --name=load --directory=$mnt --size=48m --rw=randwrite --bsrange=4k-256k \
		--ioengine=io_uring --iodepth=16 --direct=1 --verify=crc32c --verify_fatal=1 \
		--verify_state_save=0 --output=/dev/null "$@"
}

sectors_written()
{
	awk '{ print $7 }' /sys/block/md0/stat
}

create()
{
	step "Create a RAID5 of six RAM disks"
	show modprobe raidlane
	show modprobe brd rd_nr=7 rd_size=65536
	show mdadm --create $md --level=raid5x --raid-devices=6 --chunk=64 --bitmap=internal \
		/dev/ram{0..5}
	watch_sync
	show_array
	echo "Parity comes from $(<$sys/raidlane/parity)."

	step "Put ext4 on it"
	mkdir $mnt
	show mkfs.ext4 -q $md
	show mount $md $mnt
}

fail_under_load()
{
	local under_way writer

	step "Fail a member while fio is writing"
	under_way=$(($(sectors_written) + 32768))
	load --rate=8m &
	writer=$!
	while (($(sectors_written) < under_way)) && kill -0 $writer; do
		sleep 0.2
	done
	show mdadm $md --fail /dev/ram2
	show_array
	wait $writer
	expect degraded 1
	echo "fio has read back all that it wrote, with a member missing."
}

rebuild()
{
	step "Rebuild onto a new disk"
	show mdadm $md --remove /dev/ram2 --add /dev/ram6
	watch_sync
	show_array
	expect degraded 0
}

verify()
{
	step "Verify the data, the file system and the parity"
	load --verify_only
	echo "Every block has its checksum."
	show umount $mnt
	show e2fsck -fn $md
	echo check >$sys/sync_action
	watch_sync
	expect mismatch_cnt 0
	show mdadm --stop $md
	rmmod brd
}

compare()
{
	step "Compare with raid456: one short round, so expect noise"
	bench/measure.py $results --suites core --members brd --rounds 1 \
		--targets raidlane raid456 raid456-tuned
	echo
	bench/report.py $results
}

if [[ ${1-} != --in-guest ]]; then
	tools/packages.sh install fio e2fsprogs python3
	step "Boot a guest"
	exec tools/vm/run.sh --timeout 900 --memory 8192 tools/demo.sh --in-guest
fi
[[ $HOSTNAME == guest ]] || { echo "demo.sh: this is not the guest: use make demo" >&2; exit 1; }

create
fail_under_load
rebuild
verify
compare
step "Done. Next: make shell, make test, make bench"
