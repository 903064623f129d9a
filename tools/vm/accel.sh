# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the scripts that start QEMU: what the host's CPU can do for a guest.

# A nested machine can have a /dev/kvm that is unable to run anything.
kvm_works()
{
	[[ -r /dev/kvm && -w /dev/kvm ]] && grep -qwE 'vmx|svm' /proc/cpuinfo
}

# An emulated CPU reads the host's TSC. The guest would measure its rate, and on
# a busy host be out by a large factor. BogoMIPS are twice that rate in MHz.
tsc_parameter()
{
	awk '/^bogomips/ { printf "tsc_early_khz=%d", $3 * 500; exit }' /proc/cpuinfo
}
