#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Make the guest's kernel, modules and initramfs under build/, and print their
# directory. All are left uncompressed, because an emulated CPU unpacks slowly.

set -euo pipefail
shopt -s inherit_errexit

# What init needs to reach the host's files.
boot_modules=(9pnet_virtio 9p overlay)
# What modprobe finds in the guest, beside their dependencies and drivers/md.
guest_modules=(brd null_blk loop nbd virtio_blk scsi_debug sd_mod nvme-tcp nvme-loop nvmet-tcp
	       configfs ext4 xfs)
# The same, where the kernel has them as modules.
optional_modules=(crc32c_generic crc32c-intel crc32c-cryptoapi)

here=$(dirname "$(realpath "$0")")
"$here/../packages.sh" install qemu-system-x86 busybox-static cpio kmod xz-utils zstd libudev1
release=$("$here/kernel.sh" release)
image=$("$here/kernel.sh" image)
stock=$image/lib/modules/$release
vmlinuz=$image/boot/vmlinuz-$release
[[ -e $vmlinuz ]] || vmlinuz=$stock/vmlinuz
out=$(realpath -m "$here/../../build/vm/$release")

# An unsigned field of the x86 boot header: OFFSET BYTES.
boot_header()
{
	od -An -j "$(($1))" -N "$2" -t "u$2" "$vmlinuz"
}

extract_vmlinux()
{
	local start=$((($(boot_header 0x1f1 1) + 1) * 512 + $(boot_header 0x248 4)))
	local size=$(($(boot_header 0x24c 4) - 4))	# less the trailing length

	dd if="$vmlinuz" iflag=skip_bytes,count_bytes bs=1M \
		skip=$start count=$size status=none | zstd -dc
}

# Unpack the named modules and their dependencies, and print them in load order.
add_modules()
{
	local name file depends

	for name; do
		[[ ! -e $out/modules/$name.ko ]] || continue
		file=$(grep "/${name//[-_]/[-_]}\.ko" "$stock/modules.order") ||
			{ echo "prepare.sh: Linux $release has no module $name" >&2; exit 1; }
		xz -dcf "$stock/${file%.xz}"* >"$out/modules/$name.ko"
		IFS=, read -ra depends <<<"$(/sbin/modinfo -F depends "$out/modules/$name.ko")"
		add_modules "${depends[@]}"
		echo "$name.ko"
	done
}

make_initramfs()
(
	mkdir "$out/initramfs.d"
	cd "$out/initramfs.d"
	cp /bin/busybox "$here/init" .
	add_modules "${boot_modules[@]}" >modules.order
	cp "$out"/modules/*.ko .
	find . | cpio --quiet -o -H newc -R 0:0
	rm -r "$out/initramfs.d"
)

mkdir -p "${out%/*}"
exec 9>"$out.lock"
flock 9
if [[ ! $out/ready -nt $0 || ! $out/ready -nt $here/init || ! $out/ready -nt $stock ]]; then
	rm -rf "$out"
	mkdir -p "$out/modules"
	if [[ ${RAIDLANE_KERNEL-} == debug ]]; then
		cp "$image/boot/vmlinux" "$out"
		mapfile -t guest_modules < <(sed 's|.*/||; s|\.ko$||' "$stock/modules.order")
	else
		extract_vmlinux >"$out/vmlinux"
	fi
	make_initramfs >"$out/initramfs"
	mapfile -t md_modules < <(sed -n 's|^kernel/drivers/md/\([^/]*\)\.ko.*|\1|p' \
		"$stock/modules.order")
	for name in "${optional_modules[@]}"; do
		! grep -q "/$name\.ko" "$stock/modules.order" || guest_modules+=("$name")
	done
	add_modules "${guest_modules[@]}" "${md_modules[@]}" >/dev/null
	cp "$stock"/modules.{order,builtin,builtin.modinfo} "$out"
	touch "$out/ready"
fi
echo "$out"
