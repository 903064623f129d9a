# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# The second half of init, in the new root: run the command, leave its exit
# status for run.sh, and stop.

run=$1
# shellcheck source=/dev/null
. "$run/settings"
cd "$TOP" || exit

# There is no udev to wait for.
export MDADM_NO_UDEV=1 DM_DISABLE_UDEV=1
export STOCK_MDADM=/run/stock/mdadm HOME=/tmp TERM
export PATH=/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin

if [ -n "$TTY_SIZE" ]; then
	exec <>/dev/hvc0 >&0 2>&0
	stty rows "${TTY_SIZE% *}" cols "${TTY_SIZE#* }"
	setsid -c /bin/bash "$run/command"
	echo $? >"$run/status"
else
	# A port can be opened only once, which would break /dev/stdout.
	mkfifo /run/output
	cat /run/output >"$(echo /dev/vport*p1)" &
	relay=$!
	/bin/bash "$run/command" </dev/null >/run/output 2>&1
	echo $? >"$run/status"
	# Let the output drain, but do not wait for a daemon that holds it open.
	(sleep 3 && kill $relay) &
	wait $relay
fi

# Arrays that are stuck must not hold up the end, so skip the shutdown hooks.
echo b >/proc/sysrq-trigger
