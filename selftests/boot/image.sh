# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # run.sh sets $work
#
# A Debian 13 disk image: making it, working in it from outside, and booting it.

# shellcheck source=../../tools/vm/accel.sh
. tools/vm/accel.sh

IMAGE=$work/system.img
IMAGE_SIZE=4G
# The second line is what the packages need, so that they can be installed offline.
IMAGE_PACKAGES=(systemd-sysv udev initramfs-tools zstd e2fsprogs jq make
		mdadm dkms nasm pahole python3 xz-utils
		linux-image-amd64 linux-headers-amd64)

# Print the path of the image as Debian has it, which is made once.
pristine_image()
{
	local cache=${RAIDLANE_CACHE:-$HOME/.cache/raidlane} image root

	image=$cache/boot-$(cksum <<<"${IMAGE_PACKAGES[*]} $IMAGE_SIZE" | cut -d' ' -f1).img
	root=$work/root
	if [[ ! -e $image ]]; then
		mkdir -p "$cache"
		tools/debian/bootstrap.sh "$root" "${IMAGE_PACKAGES[@]}"
		mkfs.ext4 -qF -L system -E lazy_itable_init=0 -d "$root" "$image.$$" $IMAGE_SIZE >&2
		mv "$image.$$" "$image"
		rm -rf --one-file-system "$root"
	fi
	echo "$image"
}

# with_image COMMAND...: with the image mounted at $work/mnt, for that command alone.
with_image()
{
	mkdir -p "$work/mnt"
	# shellcheck disable=SC2016 # the inner shell expands these
	unshare --mount bash -ec 'mount -o loop "$1" "$2"; trap "umount ${2@Q}" EXIT; "${@:3}"' \
		with_image "$IMAGE" "$work/mnt" "$@"
}

# inside SCRIPT: as root in the image, at the host's speed.  Its /dev has no disks,
# and no process outlives the script.
inside()
{
	with_image unshare --pid --fork --mount-proc="$work/mnt/proc" "${ISOLATION[@]}" \
		chroot "$work/mnt" env -i HOME=/root LC_ALL=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
		PATH=/usr/local/sbin:/usr/sbin:/usr/bin bash -euo pipefail -c "$1" </dev/null
}

# offline SCRIPT
offline()
{
	local ISOLATION=(--net)

	inside "$1"
}

# boot RELEASE STEP [ROOT [DISK]...]: run that step of guest.sh, once systemd is up.
# ROOT is a label.  A disk is a file in $work, and its name there is its serial number.
boot()
{
	local cmdline=("root=LABEL=${3:-system}" ro console=ttyS0 panic=-1 oops=panic mitigations=off
		       tsc=reliable no_timer_check cryptomgr.notests norandmaps
		       "systemd.setenv=STEP=$2" systemd.wants=step.service)
	local disks=("${@:4}") log=$LOGS/$2 ending='reboot: Power down' qemu disk

	(($# > 3)) || disks=(system "${DISKS[@]}")
	with_image cp -L "$work/mnt/boot/"{vmlinuz,initrd.img}"-$1" "$work"
	qemu=(qemu-system-x86_64 -nodefaults -display none -nic none -no-reboot -m 2048 -smp 2
	      -kernel "$work/vmlinuz-$1" -initrd "$work/initrd.img-$1"
	      -serial "file:$log.console" -serial "file:$log.out")
	if kvm_works; then
		qemu+=(-accel kvm -cpu host)
	else
		# With two threads QEMU 7.2 can miss that the kernel has patched its own code.
		qemu+=(-accel "tcg,thread=single" -cpu "max,la57=off,erms=off")
		cmdline+=("$(tsc_parameter)")
	fi
	for disk in "${disks[@]}"; do
		qemu+=(-drive "file=$work/$disk.img,format=raw,if=none,id=$disk,cache=unsafe"
		       -device "virtio-blk-pci,drive=$disk,serial=$disk")
	done

	timeout --foreground --kill-after 5 1200 "${qemu[@]}" -append "${cmdline[*]}" </dev/null ||
		fail "the guest did not end by itself: see $log.console"
	tr -d '\r' <"$log.out"
	grep -q "^$2 passed under $1" "$log.out" || fail "$2 did not pass: see $log.console"
	[[ $2 != *_crashes ]] || ending='sysrq: Resetting'
	grep -q "$ending" "$log.console" || fail "the guest never said '$ending': see $log.console"
	! grep -E -A20 'WARNING: CPU|WARNING: .* at |BUG:' "$log.console" || fail "the kernel warned"
}
