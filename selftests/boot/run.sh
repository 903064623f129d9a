#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Take one Debian system through raidlane's life on it, from a clone of the last
# commit.  Each case builds on the one before, so the first failure ends the run.
# shellcheck disable=SC2016,SC2317 # the image's shell expands; cases are called by name

set -uo pipefail
cd "$(dirname "$0")/../.." || exit

LOGS=$PWD/build/selftests/boot
DISKS=(new1 new2 new3 old1 old2 old3)
cases=0

rm -rf "$LOGS"
mkdir -p "$LOGS"
work=$(mktemp -d "$LOGS/work-XXXXXX") || exit
trap 'rm -rf --one-file-system "$work"' EXIT
# shellcheck source=image.sh
. selftests/boot/image.sh

fail()
{
	echo "$*"
	exit 1
}

# run_case NAME COMMAND...
run_case()
{
	local log=$LOGS/$((++cases)).log start=$SECONDS status

	(set -e; shopt -s inherit_errexit; "${@:2}") >"$log" 2>&1
	status=$?
	if ((status)); then
		tail -n 40 "$log" | sed 's/^/# /'
		printf 'not ok %s %s\n1..%s\n' $cases "$1" $cases
		exit 1
	fi
	echo "ok $cases $1 # $((SECONDS - start)) s"
}

stable_kernel() { inside 'ls /lib/modules | sort -V | head -n 1'; }
newest_kernel() { inside 'ls /lib/modules | sort -V | tail -n 1'; }
boot_stable() { boot "$(stable_kernel)" "$@"; }
boot_newest() { boot "$(newest_kernel)" "$@"; }

build_packages()
{
	local pristine disk

	pristine=$(pristine_image)
	cp --sparse=always "$pristine" "$IMAGE"
	for disk in "${DISKS[@]}"; do
		truncate --size=48M "$work/$disk.img"
	done
	with_image git clone --quiet "file://$PWD" "$work/mnt/root/raidlane"
	with_image cp /etc/{hosts,resolv.conf} "$work/mnt/etc"
	with_image cp selftests/boot/guest.sh "$work/mnt/usr/local/lib"
	with_image cp selftests/boot/step.service "$work/mnt/etc/systemd/system"
	# With so few modules, the initramfs has only those that somebody asked for.
	inside 'echo MODULES=list >/etc/initramfs-tools/conf.d/few
		printf "%s\n" virtio_pci virtio_blk ext4 >>/etc/initramfs-tools/modules
		echo guest >/etc/hostname
		echo "/dev/root / ext4 rw" >/etc/fstab
		printf "#!/bin/sh\nexit 101\n" | install /dev/stdin /usr/sbin/policy-rc.d
		systemctl mask getty.target apt-daily{,-upgrade}.timer
		sha1sum /usr/sbin/mdadm >/root/stock-mdadm
		make -C /root/raidlane deb'
}

install_packages()
{
	offline 'apt-get -y install /root/raidlane/build/deb/*.deb
		 modinfo -k "$(ls /lib/modules)" -F parm raidlane
		 xz -dc /lib/modules/*/updates/dkms/raidlane.ko.xz | grep -ac pq_gen_avx2
		 lsinitramfs /boot/initrd.img-* | grep -x usr/sbin/raidlane'
}

# Debian's mdadm is upgraded beside ours.
upgrade_mdadm()
{
	inside 'apt-get -y reinstall mdadm
		[[ $(mdadm --version 2>&1) == *raidlane ]]
		sha1sum --check <(sed "s/$/.distrib/" /root/stock-mdadm)'
}

# The metapackage would bring the headers along, and apt upgrades it with its siblings.
kernel_alone()
{
	inside 'apt-get -y -t trixie-backports install --no-install-recommends \
			-o APT::Get::Upgrade-By-Source-Package=false "$(
			apt-cache show linux-image-amd64/trixie-backports |
			sed -n "s/^Depends:.*\(linux-image-[^ ,]*\).*/\1/p")"' 2>&1 | tee "$work/output"
	grep "W: raidlane: there is no module for Linux $(newest_kernel)" "$work/output"
	boot_newest no_module
}

headers_later()
{
	inside 'apt-get -y -t trixie-backports install --no-install-recommends linux-headers-amd64
		apt-get clean'
	cp --sparse=always "$IMAGE" "$work/copy.img"
	e2label "$work/copy.img" on-array
	truncate --size=2100M "$work"/root{1,2,3}.img
	boot_newest new_kernel system system copy root{1,2,3} "${DISKS[@]}"
}

# Nothing may be left, in the system or in an initramfs.
expect_gone()
{
	inside 'sha1sum --check /root/stock-mdadm
		{
			dpkg-divert --list "*mdadm*"
			find /etc /usr /var/lib/dkms -name "*raidlane*" -o -name "mdadm.distrib*"
			lsinitramfs /boot/initrd.img-* | sed -n /raidlane/p
		} | tee /root/left
		[[ ! -s /root/left ]]'
}

purge_packages()
{
	offline 'raidlane disable
		 if lsinitramfs /boot/initrd.img-* | grep raidlane-replace; then exit 1; fi
		 raidlane enable --root=/
		 apt-get -y purge raidlane raidlane-dkms raidlane-mdadm'
	expect_gone
}

install_from_source()
{
	inside "make -C /root/raidlane install KDIR=/lib/modules/$(stable_kernel)/build"
	offline "lsinitramfs /boot/initrd.img-$(stable_kernel) | grep -x usr/sbin/raidlane"
	offline 'dpkg --install /root/raidlane/build/deb/raidlane-mdadm_*.deb 2>&1 || true' |
		grep 'run "make uninstall"'
	boot_stable from_source
}

uninstall()
{
	offline 'make -C /root/raidlane uninstall'
	expect_gone
	boot_stable without_raidlane
}

echo "TAP version 13"
((EUID == 0)) || fail "Bail out! Only root can mount the image."
run_case "the packages build from a clone, and lintian is content" build_packages
run_case "DKMS builds offline, with ISA-L, for a kernel that is not running" install_packages
run_case "arrays are made, and replacement mode is enabled" boot_stable first_boot
run_case "an upgrade of Debian's mdadm leaves ours in place" upgrade_mdadm
run_case "both start at the next boot, and the packages stay while needed" boot_stable second_boot
run_case "a new kernel without the module falls back on raid456" kernel_alone
run_case "with its headers, it runs both arrays" headers_later
run_case "the root file system is on raid5x with fusion" boot_newest root_crashes on-array root{1,2,3}
run_case "it boots after a crash" boot_newest root_recovers on-array root{1,2,3}
run_case "it boots with a member missing" boot_newest degraded_root on-array root{1,3}
run_case "it boots once its area has been removed" boot_newest root_without_area on-array root{1,3}
run_case "purging the packages leaves nothing" purge_packages
run_case "after make install, raid5x starts at boot" install_from_source
run_case "after make uninstall, raid456 has the converted array" uninstall
echo "1..$cases"
