#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Moving in costs neither a parity, nor the next boot, nor the monthly scrub.
# The machine's /etc and /boot are made up, and an initramfs is a list of its files.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

skip_on_oracle "is where they come from"
need_commands unshare
load_raid456
[[ $(</proc/mounts) != *" /boot "* ]] || skip "this machine's own /boot is mounted"

# on_machine COMMAND...
on_machine()
{
	# shellcheck disable=SC2016 # the inner shell expands these
	PATH=$TMP/machine:$PATH unshare --mount sh -ec '
		mount --bind "$0/etc" /etc
		[ ! -d "$0/boot" ] || mount --bind "$0/boot" /boot
		exec "$@"' "$TMP/machine" "$@"
}
machine_mdadm() { on_machine mdadm "$@"; }

# new_machine [MDADM OPTION]...
new_machine()
{
	rm -rf "$TMP/machine"
	mkdir -p "$TMP/machine/etc/mdadm"
	ln -s /bin/cat "$TMP/machine/lsinitramfs"
	create raid5 3 "$@"
}

# stays REGEX
stays()
{
	MDADM=machine_mdadm md 1 --grow "$MD" --level=raid5x
	says "$1"
	expect_attr level raid5
}

parity()
{
	create raid6 4 --layout=left-symmetric-6
	md 1 --grow "$MD" --level=raid5x --force
	says "lose a parity.*--level=raid6x"
	refuse put level raid5x
	expect_log "raid5x would drop a parity"
	md 0 --grow "$MD" --level=raid6x
	expect_attr level raid6x
	md 1 --grow "$MD" --level=5
	says "lose a parity.*raidlane convert"
}

boot()
{
	local image

	image=$TMP/machine/boot/initrd.img-$(</proc/sys/kernel/osrelease)
	new_machine
	echo "$MD / ext4 defaults" >"$TMP/machine/etc/fstab"
	stays "holds /boot"

	mkdir "$TMP/machine/boot"
	echo usr/sbin/mdadm >"$image"
	stays "lacks raidlane"
	echo usr/lib/modules/updates/raidlane.ko.xz >>"$image"
	stays "lacks the patched mdadm"
	echo usr/libexec/raidlane/mdadm >>"$image"
	: >"$TMP/machine/boot/vmlinuz-99.0"
	stays "initrd.img-99.0 does not exist"
	cp "$image" "${image%/*}/initrd.img-99.0"
	MDADM=machine_mdadm md 0 --grow "$MD" --level=raid5x
	expect_attr level raid5x
}

stacked_boot()
{
	new_machine
	make_dm "0 1024 linear $MD 0"
	echo "$DM /boot ext4 noauto" >"$TMP/machine/etc/fstab"
	stays "holds /boot"
	dm remove --retry "$DM_NAME"

	stop_fully
	refuse on_machine raidlane convert --to=raidlane "${MEMBERS[@]}"
	[[ $(<"$TMP/refusal") == *"/boot is not mounted"* ]] || fail "$(<"$TMP/refusal")"
}

configuration()
{
	new_machine --metadata="$1"
	get_uuid
	printf '%s\n' "ARRAY $MD level=raid5" "   UUID=$UUID" >"$TMP/machine/etc/mdadm/mdadm.conf"
	stays "mdadm.conf has level=raid5 "
	stop_fully
	refuse on_machine raidlane convert --to=raidlane "${MEMBERS[@]}"
	[[ $(<"$TMP/refusal") == *"mdadm.conf has a level="* ]] || fail "$(<"$TMP/refusal")"
	on_machine raidlane convert --to=raid456 "${MEMBERS[@]}" >/dev/null
}

# checkarray acts on every array of the machine, unless it is given one.
monthly_scrub()
{
	local ours=$HERE/checkarray.sh debians=${STOCK_MDADM%/*}/checkarray

	[[ -e $ours && -e $debians ]] || skip "Debian's checkarray is not at hand"
	cp "$ours" "$TMP/checkarray"
	cp "$debians" "$TMP/checkarray.distrib"
	create 5 3
	stop_fully
	# It passes over arrays that are new.
	super ctime 1 "${MEMBERS[@]}"
	assemble active "${MEMBERS[@]}"
	wait_idle
	"$TMP/checkarray" --quiet "$MD"
	wait_for attr_is last_sync_action check
}

run_case "a RAID6 keeps both parities" parity
run_case "/ needs raidlane in the initramfs" boot
run_case "/boot stays where GRUB can read it" stacked_boot
run_case "mdadm.conf must not name the old level" configuration 1.2
run_case "likewise with 0.90 metadata, whose UUID has another byte order" configuration 0.90
run_case "the monthly scrub" monthly_scrub
finish
