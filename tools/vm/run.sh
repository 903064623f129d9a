#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Run a command in a throw-away QEMU guest that shares the host's files.

set -euo pipefail
# shellcheck source=accel.sh
. "$(dirname "$0")/accel.sh"

usage()
{
	cat <<-END
	usage: $0 [OPTION]... [--] COMMAND...
	Run COMMAND as root in a guest, in the project's directory.

	  --timeout S    end the guest after S seconds (default 600)
	  --cpus N       default 2
	  --memory MiB   default 2048
	  --icount       one emulated CPU, whose clock counts instructions
	  --lockstep     all CPUs emulated in turn, on one such clock; COMMAND starts
	                 with one of them online, and the kernel at fixed addresses
	  --plugin FILE[,NAME=VALUE]...
	                 load a plugin into the emulator; needs --lockstep or --icount
	  --nodes N      divide the CPUs and the memory among N NUMA nodes
	  --log FILE     where the kernel's log goes
	  --lean         without what is slow to emulate; for tests, not benchmarks
	  --resident     keep the modules and frequent programs in the guest's memory
	  --disk FILE    attach a raw image as /dev/vda, /dev/vdb, ...
	  --tty          connect COMMAND to this terminal

	The exit status is COMMAND's, 124 after a time-out, or 125 if the guest died.
	END
}

die()
{
	echo "run.sh: $*" >&2
	exit 125
}

parse_options()
{
	timeout=600 cpus=2 memory=2048 icount='' lean='' resident='' tty_size='' disks=()
	lockstep='' plugin='' nodes=1 log=''

	while [[ ${1-} == -* ]]; do
		case $1 in
		--timeout|--cpus|--memory|--nodes)
			[[ ${2-} =~ ^[1-9][0-9]*$ ]] || die "$1 needs a positive number, not '${2-}'"
			printf -v "${1#--}" %s "$2"
			shift
			;;
		--disk)
			[[ -f ${2-} ]] || die "--disk needs a regular file, not '${2-}'"
			disks+=("$(realpath "$2")")
			shift
			;;
		--plugin)
			plugin=${2-}
			[[ -f ${plugin%%,*} ]] || die "--plugin needs a regular file, not '${plugin%%,*}'"
			shift
			;;
		--log)
			[[ ${2-} && -d $(dirname -- "$2") ]] || die "--log cannot write to '${2-}'"
			log=$(realpath "$2")
			shift
			;;
		--icount) icount=yes ;;
		--lockstep) lockstep=yes ;;
		--lean) lean=yes ;;
		--resident) resident=yes ;;
		--tty) tty_size=$(stty size 2>/dev/null) || die "--tty needs a terminal" ;;
		-h|--help) usage; exit ;;
		--) shift; break ;;
		*) die "unknown option $1 (see --help)" ;;
		esac
		shift
	done
	(($#)) || die "no command given (see --help)"
	[[ -z $icount || -z $lockstep ]] || die "--icount and --lockstep exclude each other"
	[[ -z $plugin || $icount$lockstep ]] || die "--plugin needs --lockstep or --icount"
	[[ -z $icount ]] || cpus=1
	((cpus % nodes == 0 && memory % nodes == 0)) ||
		die "$nodes nodes cannot have equal shares of $cpus CPUs and $memory MiB"
	command=("$@")
}

# The guest gets copies, so that a build on the host cannot disturb it.
stage_job()
{
	local modules=$run/lib/modules/$release stock

	mkdir -p "$modules" "$run/stock"
	cp -l "$boot"/modules/*.ko "$boot"/modules.* "$modules"
	if [[ -e $top/build/$release/raidlane.ko ]]; then
		cp "$top/build/$release/raidlane.ko" "$modules"
		# Nine tenths of it are for debuggers, and each modprobe would read them.
		[[ -z $resident ]] || strip --strip-debug "$modules/raidlane.ko"
	fi
	/sbin/depmod -b "$run" "$release"

	stock=$(find "$("$top/tools/packages.sh" unpack mdadm)" -path '*/sbin/mdadm')
	cp "$stock" "$run/stock"
	find "${stock%/sbin/mdadm}" -name checkarray -exec cp {} "$run/stock" ';'
	cp "$top/build/mdadm/mdadm" "$run" 2>/dev/null || cp "$stock" "$run"
	[[ -z $resident ]] || "$top/tools/vm/resident.sh" "$run/mdadm" "$stock" >"$run/resident"

	echo "exec ${command[*]@Q}" >"$run/command"
	cat >"$run/settings" <<-END
	TOP=${top@Q}
	RELEASE=$release
	DISKS=${#disks[@]}
	LOCKSTEP=$lockstep
	TTY_SIZE='$tty_size'
	TERM='${TERM:-dumb}'
	END
}

# Each node is a socket, and has the next share of the CPUs and of the memory.
describe_nodes()
{
	local node each=$((cpus / nodes))

	qemu+=(-smp "sockets=$nodes")
	for ((node = 0; node < nodes; node++)); do
		qemu+=(-object "memory-backend-ram,id=node$node,size=$((memory / nodes))M"
		       -numa "node,memdev=node$node,cpus=$((node * each))-$((node * each + each - 1))")
	done
}

describe_machine()
{
	local share=security_model=none,multidevs=remap cpu=max,la57=off disk
	local cmdline=(console=ttyS0 quiet panic=-1 oops=panic reboot=t mitigations=off
		       tsc=reliable no_timer_check cryptomgr.notests log_buf_len=4M
		       sysctl.kernel.hung_task_timeout_secs=30 "RUN=${run##*/}")

	qemu=(qemu-system-x86_64 -nodefaults -display none -nic none -no-reboot -m "$memory"
	      -kernel "$boot/vmlinux" -initrd "$boot/initramfs"
	      -serial "file:$log" -device virtio-serial-pci
	      -virtfs "local,path=/,mount_tag=host,readonly=on,$share"
	      -virtfs "local,path=${top//,/,,}/build,mount_tag=build,$share")

	# The emulator would translate every program anew, at each of its addresses.
	cmdline+=(norandmaps)
	if [[ $lean ]]; then
		cpu+=,erms=off,smap=off,pku=off
		cmdline+=(init_on_alloc=0 randomize_kstack_offset=off audit=0 lsm=capability)
	fi
	# The default machine routes interrupts by an ACPI loop that KASAN makes time out.
	[[ ${RAIDLANE_KERNEL-} != debug ]] || qemu+=(-machine q35)
	if [[ $icount ]]; then
		qemu+=(-accel tcg -cpu "$cpu" -smp 1 -icount "shift=0,sleep=off")
	elif [[ $lockstep ]]; then
		# With ERMS a copy would count as one instruction for each byte.  With MTRRs, each
		# CPU that comes online would stop all the others.
		cpu+=,erms=off,mtrr=off
		# QEMU 7.2 can leave an operand in the flags after CMPXCHG16B, and makes that
		# permanent if the CPU's turn ends just then.
		((cpus == 1)) || cpu+=,cx16=off
		qemu+=(-accel "tcg,thread=single" -cpu "$cpu" -smp "$cpus" -icount "shift=0,sleep=off")
		# lpj spares each CPU from timing its delay loop: the clock runs at 1 GHz, and HZ is 250.
		cmdline+=(maxcpus=1 noreplace-smp nokaslr nowatchdog lpj=4000000)
	elif kvm_works; then
		qemu+=(-accel kvm -cpu host -smp "$cpus")
	else
		qemu+=(-accel tcg -cpu "$cpu" -smp "$cpus")
		# QEMU 7.2 can miss that one CPU patches code which another is running, as
		# the kernel does all through its boot.  init starts the other CPUs.
		cmdline+=("$(tsc_parameter)" maxcpus=1 noreplace-smp)
		# A guest's CPU often wakes another while it holds a spinlock.  If the host lets the
		# woken thread preempt the waker, it spins on that lock for a whole time slice.
		# Threads under SCHED_BATCH preempt nobody as they wake.
		if [[ $lean ]] && ((cpus > 1)) && chrt --batch 0 true 2>/dev/null; then
			qemu=(chrt --batch 0 "${qemu[@]}")
		fi
	fi
	((nodes == 1)) || describe_nodes
	[[ -z $plugin ]] || qemu+=(-plugin "$plugin")
	qemu+=(-append "${cmdline[*]}")
	if [[ $tty_size ]]; then
		qemu+=(-chardev "stdio,id=io,signal=off" -device "virtconsole,chardev=io")
	else
		qemu+=(-chardev "file,id=io,path=/dev/stdout" -device "virtserialport,chardev=io,nr=1")
	fi
	for disk in "${disks[@]}"; do
		qemu+=(-drive "file=${disk//,/,,},format=raw,if=virtio")
	done
}

# QEMU stays in the foreground process group, where Ctrl-C reaches it.
boot_guest()
{
	local limit=(timeout --foreground --kill-after 5 "$timeout")

	if [[ $tty_size ]]; then
		"${limit[@]}" "${qemu[@]}"
	else
		# QEMU reopens its output, which only a pipe is sure to survive.
		"${limit[@]}" "${qemu[@]}" </dev/null | cat
	fi
}

parse_options "$@"
top=$(realpath "$(dirname "$0")/../..")
boot=$("$top/tools/vm/prepare.sh") || die "cannot prepare the guest"
release=${boot##*/}
run=$(mktemp -d "$top/build/vm/guest-XXXXXX")
trap 'rm -rf "$run"' EXIT
if [[ -z $log ]]; then
	log=$run.log
	ln -sf "${log##*/}" "$top/build/vm/console.log"
fi

stage_job
describe_machine
result=0
boot_guest || result=$?
# Now and then QEMU 7.2 garbles a CPU's flags while the kernel patches its own code at boot.
if ((result == 0)) && [[ ! -e $run/booted ]]; then
	echo "run.sh: the kernel died before it ran any of the job; booting again" >&2
	boot_guest || result=$?
fi

if ((result == 0)) && [[ -s $run/status ]]; then
	exit "$(<"$run/status")"
fi
[[ ! -e $log ]] || tail -n 60 "$log" >&2
if ((result == 124 || result == 137)); then
	echo "run.sh: timed out after $timeout s; the kernel's log is $log" >&2
	exit 124
fi
die "the guest died before its command ended; the kernel's log is $log"
