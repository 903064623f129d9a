#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: guest.sh DIRECTORY raid456|raidlane TEST...
#
# The guest's half of run.sh: run the tests that no other guest has claimed.
# The suite stops every array and detaches every loop device that it finds.

set -u

out=$1 module=$2 root=/run/root
shift 2

if [[ $HOSTNAME != guest ]]; then
	echo "$0: this is for a throw-away guest: use \"make test-mdadm\"" >&2
	exit 2
fi

load_module()
{
	if [[ $module == raid456 ]]; then
		modprobe raid456
	else
		# md asks for it at every start, and it must not get to run an array.
		echo 'install raid456 /bin/false' >/etc/modprobe.d/raidlane.conf
		modprobe raidlane replace=1
	fi
}

# Some tests want a root on a disk.  So do bitmap files, and loop devices that are to zero.
make_root()
{
	local path

	mkfs.ext4 -qF -O ^has_journal /dev/ram0 && mkdir $root && mount /dev/ram0 $root || return
	mkdir -p $root/{tmp,var/tmp,run,logs}
	for path in /{bin,dev,etc,lib,lib64,proc,sbin,sys,usr}; do
		mkdir -p "$root$path" && mount --rbind "$path" "$root$path" || return
	done
	# Not under its own path, which may be below a directory that reset empties.
	mount --bind "$out/$module" $root/logs || return
	ln -s ../run $root/var/run
	cp -R "$out/suite" $root/suite
}

# Undo what an earlier test may have left, and the suite does not.
reset()
{
	rm -rf $root/tmp/* $root/var/tmp/*
	echo 1000 >/proc/sys/dev/raid/speed_limit_min
	# The suite would fill these with zeroes.
	truncate --size=20000K $root/var/tmp/mdtest{0..7}
	truncate --size=65536K $root/var/tmp/mdtest{8..13}
}

run_test()
{
	local logs=$out/$module/$1 verdict=failed start=$SECONDS limit=1800

	# mdadm 4.2 ignores "-r DEVICE", and these two wait for its effect for ever.
	[[ $1 != 01r*integ ]] || limit=60
	# mdmon crashes in this one, after which raid456 cannot stop an array.
	[[ $1 != 10ddf-geometry ]] || limit=300
	echo died >"$logs/verdict"
	reset
	# The suite lifts the speed limit as it stops an array, and counts on mdadm
	# being much quicker than a sync.  On one emulated CPU that takes priority.
	timeout --kill-after 10 $limit nice -n -20 chroot $root env --chdir=/suite \
		./test --tests="$1" --logdir="/logs/$1" >"$logs/output" 2>&1
	case $? in
	0) [[ $(<"$logs/output") != *"... succeeded"* ]] || verdict=passed ;;
	124|137) verdict=hung ;;
	esac
	[[ $verdict != hung ]] || { cp $root/var/tmp/log /proc/mdstat "$logs"; dmesg >"$logs/dmesg"; }
	echo "$verdict in $((SECONDS - start)) s" >"$logs/verdict"
	cp "$out/$module.builds" "$logs/builds"
	echo "$module: $1 $(<"$logs/verdict")"
	[[ $verdict != hung && $(</proc/mdstat) != *" blocks"* ]]
}

# Some tests look for their tools in $dir, which the suite has ceased to set.
export PATH=/suite:$PATH dir=/suite
echo 1 >/sys/kernel/rcu_expedited
modprobe loop && modprobe brd rd_nr=1 rd_size=1048576 && load_module && make_root || exit
# The guest has no udev daemon to make these.
mkdir -p /dev/block
for minor in {0..13}; do
	ln -s "../loop$minor" "/dev/block/7:$minor"
done

for test; do
	mkdir "$out/$module/$test" 2>/dev/null || continue
	run_test "$test" || exit
done
