#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: suite.sh SCRIPT...
#
# Run the installed guest suite's scripts in guests that take them from one queue.
# selftests/guest/Makefile sets the environment:
#
#	GUEST, GUESTS	the command that boots a guest, and how many run at once
#	INSTALL_PATH	the installed suite
#	LOG		gets all output
#	REPORT		a script that ends each batch; the batch passes only if it does
#	BATCH_SECONDS	after which a guest takes no more scripts, and a new one is booted
#	RESUME		skip the scripts that have passed, with nothing changed since

set -uo pipefail
top=$(realpath "$(dirname "$0")/../..")
readonly QUEUE=$LOG.queue

# In a guest

# The runner exits with 0 whatever happens.  The guest has everything that a test
# needs, so a skip is a failure, except on raid456.
run_script()
{
	local output bad='not ok '

	[[ $RAIDLANE_ORACLE ]] || bad+=$'|ok [^\n]* # SKIP'
	bad=$'\n'"(# )?($bad)"
	/tmp/kselftest/run_kselftest.sh ${RAIDLANE_LONG:+--override-timeout 0} -t "raidlane:$1" |
		tee /tmp/kselftest/last
	output=$(</tmp/kselftest/last)
	[[ $output == *$'\nok '* && ! $output =~ $bad ]]
}

# To make a script's directory is to take it.  A failure ends the batch, since it
# may have left the kernel in a state that would fail the next script too.
run_batch()
{
	local script passed=()

	# The scripts have variables of such names, which must not reach their children.
	export -n LOG PASSED REPORT

	# Programs start faster from the guest's own memory than from the shared build/,
	# and md waits for a grace period at nearly every step of starting an array.
	cp -rT "$INSTALL_PATH" /tmp/kselftest && echo 1 >/sys/kernel/rcu_expedited || return
	for script; do
		if [[ -d $QUEUE/$script ]] || ! mkdir "$QUEUE/$script" 2>/dev/null; then
			continue
		fi
		run_script "$script" || break
		passed+=("$script")
		[[ $REPORT ]] || : >"$PASSED/$script"
		[[ -z $BATCH_SECONDS ]] || ((SECONDS < BATCH_SECONDS)) || break
	done
	[[ $REPORT ]] || return 0
	if ! run_script "$REPORT"; then
		echo "# $REPORT failed, so these do not count as passed: ${passed[*]}"
		return
	fi
	for script in "${passed[@]}"; do
		: >"$PASSED/$script"
	done
}

# On the host

# Print a checksum of all that a script's result depends on.
fingerprint()
{
	local boot

	boot=$("$top/tools/vm/prepare.sh") || return
	{
		echo "$RAIDLANE_ORACLE $RAIDLANE_LONG $RAIDLANE_SOAK_SECONDS $RAIDLANE_SOAK_SEED"
		cat "$boot/vmlinux" "$top/build/${boot##*/}/raidlane.ko" "$top/build/mdadm/mdadm" \
			"$INSTALL_PATH"/raidlane/*
	} | sha256sum | cut -c1-12
}

count_waiting()
{
	local script

	WAITING=0
	for script; do
		[[ -d $QUEUE/$script ]] || ((++WAITING))
	done
}

# Boot one guest after another, until the queue is empty or a guest takes nothing.
work()
{
	local name settings=() before=$(($# + 1))

	for name in INSTALL_PATH LOG PASSED REPORT BATCH_SECONDS \
		    RAIDLANE_{ORACLE,LONG,SOAK_SECONDS,SOAK_SEED}; do
		settings+=("$name=${!name}")
	done
	while count_waiting "$@" && ((WAITING && WAITING < before)); do
		before=$WAITING
		$GUEST env "${settings[@]}" "$top/tools/vm/suite.sh" --batch "$@"
	done
}

if [[ ${1-} == --batch ]]; then
	run_batch "${@:2}"
	exit
fi

PASSED=$LOG.passed/$(fingerprint) || exit
rm -rf "$QUEUE" "$LOG".[0-9]*
mkdir -p "$QUEUE" "$PASSED"
for script; do
	if [[ $RESUME && $RESUME != 0 && -e $PASSED/$script ]]; then
		echo "# $script has passed already"
		mkdir "$QUEUE/$script"
	else
		rm -f "$PASSED/$script"
	fi
done

count_waiting "$@"
for ((n = 2; n <= GUESTS && n <= WAITING; n++)); do
	work "$@" &>"$LOG.$n" &
done
work "$@" | tee "$LOG"
wait
for ((n = 2; n <= GUESTS && n <= WAITING; n++)); do
	tee -a "$LOG" <"$LOG.$n"
done

missing=()
for script; do
	[[ -e $PASSED/$script ]] || missing+=("$script")
done
grep -HE '^(# )?not ok ' "$LOG"
clean=$?
echo "$(($# - ${#missing[@]})) of $# scripts passed${missing:+, but not ${missing[*]}}"
((${#missing[@]} == 0 && clean))
