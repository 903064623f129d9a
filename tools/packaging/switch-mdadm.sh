#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# usage: switch-mdadm.sh OWNER [PROGRAM]
#
# Make PROGRAM the mdadm that udev, systemd and the initramfs run, or without one
# go back to Debian's.  OWNER is dpkg-divert's "--local" or "--package NAME".
# There is an mdadm at every moment, so this is safe to interrupt and repeat.

set -eu

owner=$1
mdadm=/usr/sbin/mdadm

# Debian 12 and 13 know the same file by different names.
divert()
{
	for name in /sbin/mdadm $mdadm; do
		# shellcheck disable=SC2086 # it can be two words
		dpkg-divert --quiet --no-rename $owner "$1" "$name"
	done
}

if [ $# = 2 ]; then
	divert --add
	[ -L $mdadm ] || ln -f $mdadm $mdadm.distrib
	ln -sf "$2" $mdadm
else
	if [ -L $mdadm ] && [ -e $mdadm.distrib ]; then
		mv $mdadm.distrib $mdadm
	elif [ -L $mdadm ]; then
		rm $mdadm
	fi
	divert --remove
fi
