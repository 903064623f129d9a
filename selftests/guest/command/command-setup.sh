#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# raidlane doctor, enable and disable.  The settings go to a directory of our own.

# shellcheck source=../lib/command-lib.sh
. "$(dirname "$0")/command-lib.sh"

DISCARD=/sys/module/raidlane/parameters/devices_handle_discard_safely

make_root()
{
	ROOT=$TMP/root$cases
	mkdir -p "$ROOT"/{etc,sbin,proc}
	ln -s "$(command -v mdadm)" "$ROOT/sbin/mdadm"
}

# add_kernel RELEASE [MODULE]
add_kernel()
{
	local directory=$ROOT/lib/modules/$1

	mkdir -p "$directory/updates"
	: >"$directory/modules.order"
	[[ ${2-} ]] || return 0
	ln -s "$2" "$directory/updates/raidlane.ko"
	echo "updates/raidlane.ko: kernel/drivers/md/md-mod.ko" >"$directory/modules.dep"
}

kernels()
{
	local signed

	make_root
	add_kernel 1.0 "$(modinfo --filename raidlane)"
	add_kernel 2.0
	mkdir "$ROOT/lib/modules/removed"
	ask 0 doctor --root="$ROOT"
	says "ok +1.0: the module is installed" "warning +2.0: .*only raid456" "linux-headers-2.0"
	[[ $OUT != *removed* ]] || fail "a removed kernel is in: $OUT"

	create 5 3
	ln -sf /bin/true "$ROOT/sbin/mdadm"
	# Any of Debian's own modules will do for one that is signed.
	signed=$(modinfo --filename md-mod)
	add_kernel 3.0 "$signed"
	mkdir -p "$ROOT/sys/firmware/efi/efivars"
	printf '\6\0\0\0\1' >"$ROOT/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"
	ask 1 doctor --json --root="$ROOT"
	holds '[.findings[] | select(.severity == "problem") | [.check, .subject]] ==
	       [["mdadm", null], ["signature", "1.0"], ["kernel", "2.0"], ["signature", "3.0"]] and
	       all(.findings[]; .severity == "ok" or .advice != null) and
	       any(.findings[]; .commands == ["apt install linux-headers-2.0"])'
	[[ $(modinfo --field=signer "$signed") ]] || return 0
	cat /proc/keys >"$ROOT/proc/keys"
	ask 1 doctor --root="$ROOT"
	says "1.0: the module is not signed" "ok +3.0: the module is signed by"
}

members()
{
	local disks

	make_root
	make_disks 2 2
	disks=("${DISKS[@]}")
	make_disks 1 5 blocksize=4096
	create_on 5 "${disks[*]} ${DISKS[0]}" --assume-clean --run 2>/dev/null
	put "dev-${disks[1]##*/}/bad_blocks" "2056 8"
	ask 0 doctor --root="$ROOT"
	says "logical_block_size is 512 on ${disks[0]##*/}, but 4096 on ${DISKS[0]##*/}" \
		"smaller than ${DISKS[0]##*/}, of which 75% is unused" "${disks[1]##*/} has bad blocks"
	fail_members "${disks[0]}"
	ask 1 doctor --root="$ROOT"
	says "problem +${MD##*/}: 1 of 3 members missing"
}

# owner_after_boot DRIVER: load raid456 as Debian's initramfs does, and start a RAID5.
owner_after_boot()
{
	unload raid456
	unload raidlane
	modprobe --config "$ROOT/etc/modprobe.d" raid456
	create raid5 3
	ask 0 status --json "$MD"
	holds ".arrays[0].driver == \"$1\""
	stop
}

replacement()
{
	make_root
	: >"$TMP/parameters"
	mkdir "$ROOT/etc/modprobe.d"
	echo "# As the first release wrote it." >"$ROOT/etc/modprobe.d/raidlane-replace.conf"
	echo "options raid456 devices_handle_discard_safely=Y" >"$ROOT/etc/modprobe.d/trim.conf"
	ask 0 doctor --root="$ROOT"
	follow "rules of replacement mode are old"
	owner_after_boot raidlane
	expect "the discard setting" "$(<$DISCARD)" Y
	ask 0 doctor --root="$ROOT"
	says "ok +levels 4, 5 and 6: raidlane"
	never_says "are old"

	# An initramfs that lacks the module has loaded raid456 first.
	unload raidlane
	need_module raid456
	echo "options raidlane devices_handle_discard_safely=N" >>"$ROOT/etc/modprobe.d/trim.conf"
	modprobe --config "$ROOT/etc/modprobe.d" md-level-105 2>/dev/null
	expect "replace" "$(</sys/module/raidlane/parameters/replace)" N
	expect "raidlane's own discard setting" "$(<$DISCARD)" N
	ask 0 doctor --root="$ROOT"
	says "warning +levels 4, 5 and 6: raid456, although"

	ask 0 disable --root="$ROOT"
	owner_after_boot raid456
}

fall_back()
{
	local modules

	make_root
	ask 0 enable --root="$ROOT"
	modules=/lib/modules/$(</proc/sys/kernel/osrelease)
	cp -a "$modules/." "$ROOT/modules"
	find "$ROOT/modules" -name 'raidlane.ko*' -delete
	unload raid456
	unload raidlane
	with_mount "$ROOT/modules" "$modules" modprobe --config "$ROOT/etc/modprobe.d" raid456 \
		2>"$TMP/modprobe"
	refuse is_loaded raidlane
	is_loaded raid456
}

# mock NAME SCRIPT
mock() { printf '#!/bin/sh\n%s\n' "$2" >"$ROOT/sbin/$1"; chmod +x "$ROOT/sbin/$1"; }

running_system()
{
	make_root
	[[ -d /etc/modprobe.d ]] || skip "there is no /etc/modprobe.d"
	unload raidlane
	load_raid456
	# shellcheck disable=SC2317
	raidlane() { PATH=$ROOT/sbin:$PATH with_mount "$ROOT/etc" /etc/modprobe.d raidlane "$@"; }
	mock lvs 'printf "  %s\n" "linear vg/a" "raid5 vg/b" "raid1 vg/c" "raid6_zr vg/d"'
	mock update-initramfs "echo \$* >>$ROOT/updates"

	ask 1 enable
	says "might not start: vg/b, vg/c, vg/d" "nothing has changed"
	expect "the rules" "$(echo "$ROOT"/etc/*)" ""
	mock lvs 'echo "  linear vg/a"'
	ask 0 enable --json
	holds '.enabled and .needs_reboot'
	ask 0 disable
	expect "the rules" "$(echo "$ROOT"/etc/*)" ""
	expect "the initramfs updates" "$(<"$ROOT/updates")" $'-u -k all\n-u -k all'

	mock update-initramfs "exit 1"
	ask 1 enable
	says "update-initramfs failed"
}

skip_on_oracle "needs no setting up"
load_driver
run_case "kernels and signatures" kernels
run_case "members" members
run_case "replacement mode, on and off" replacement
run_case "a kernel without the module falls back on raid456" fall_back
run_case "LVM RAID and the initramfs" running_system
finish
