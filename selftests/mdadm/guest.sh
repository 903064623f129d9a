#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: guest.sh DIRECTORY raid456|raidlane TEST...
#
# The guest's half of run.sh: run the tests that no other guest has claimed.
# The suite stops every array and detaches every loop device that it finds.

set -u

out=$1 module=$2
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

# reset TEST: undo what an earlier one may have left, and the suite does not.
reset()
{
	rm -rf /tmp/*
	umount --quiet --lazy /var/tmp
	# md cannot keep a bitmap in a file on tmpfs, which is faster for all else.
	if grep -q 'targetdir/bitmap' "tests/$1"; then
		mkfs.ext4 -qF /dev/ram0 && mount /dev/ram0 /var/tmp
	else
		mount -t tmpfs tmpfs /var/tmp
	fi
	echo 1000 >/proc/sys/dev/raid/speed_limit_min
	# The suite would fill these with zeroes.
	truncate --size=20000K /var/tmp/mdtest{0..7}
	truncate --size=65536K /var/tmp/mdtest{8..13}
}

run_test()
{
	local logs=$out/$module/$1 verdict=failed start=$SECONDS limit=1800

	# mdadm 4.2 ignores "-r DEVICE", and these two wait for its effect for ever.
	[[ $1 != 01r*integ ]] || limit=60
	echo died >"$logs/verdict"
	reset "$1"
	timeout --kill-after 10 $limit ./test --tests="$1" --logdir="$logs" >"$logs/output" 2>&1
	case $? in
	0) [[ $(<"$logs/output") != *"... succeeded" ]] || verdict=passed ;;
	124|137) verdict=hung ;;
	esac
	[[ $verdict != hung ]] || { cp /var/tmp/log /proc/mdstat "$logs"; dmesg >"$logs/dmesg"; }
	echo "$verdict in $((SECONDS - start)) s" >"$logs/verdict"
	echo "$module: $1 $(<"$logs/verdict")"
	[[ $verdict != hung && $(</proc/mdstat) != *" blocks"* ]]
}

cp -R "$out/suite" /run/suite && cd /run/suite || exit
# Some tests look for their tools in $dir, which the suite has ceased to set.
export PATH=$PWD:$PATH dir=$PWD
echo 1 >/sys/kernel/rcu_expedited
modprobe loop && modprobe brd rd_nr=1 rd_size=524288 && load_module || exit
# The guest has no udev daemon to make these.
mkdir -p /dev/block
for minor in {0..13}; do
	ln -s "../loop$minor" "/dev/block/7:$minor"
done

for test; do
	mkdir "$out/$module/$test" 2>/dev/null || continue
	run_test "$test" || exit
done
