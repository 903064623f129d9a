# SPDX-License-Identifier: GPL-2.0
"""Members that the kernel's own NVMe/TCP target serves on the loopback."""

import time
from contextlib import ExitStack
from pathlib import Path

from system import BenchError, run

NVMET = Path("/sys/kernel/config/nvmet")
PORT = 4420
ADDRESS = {"trtype": "tcp", "adrfam": "ipv4", "traddr": "127.0.0.1", "trsvcid": str(PORT)}


def configure(undo: ExitStack, directory: Path, settings: dict[str, str]) -> Path:
    directory.mkdir()
    undo.callback(directory.rmdir)
    for name, value in settings.items():
        (directory / name).write_text(value)
    return directory


def connect(undo: ExitStack, name: str) -> Path:
    with open("/dev/nvme-fabrics", "r+b", buffering=0) as fabrics:
        fabrics.write(f"transport=tcp,traddr={ADDRESS['traddr']},trsvcid={PORT},"
                      f"nqn={name}".encode())
        instance = fabrics.read(64).decode().removeprefix("instance=").partition(",")[0]
    undo.callback(Path(f"/sys/class/nvme/nvme{instance}/delete_controller").write_text, "1")

    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        for nqn in Path("/sys/block").glob("nvme*/device/subsysnqn"):
            device = Path("/dev", nqn.parts[3])
            if nqn.read_text().strip() == name and device.exists():
                return device
        time.sleep(0.05)
    raise BenchError(f"{name} has no namespace")


def export(undo: ExitStack, disks: list[Path]) -> list[Path]:
    """Each disk has a subsystem and a connection of its own, as on a machine of its own."""
    run("modprobe", "-a", "nvmet-tcp", "nvme-tcp")
    run("ip", "link", "set", "lo", "up")
    names = [f"rlbench-{disk.name}" for disk in disks]
    port = configure(undo, NVMET / f"ports/{PORT}", {f"addr_{k}": v for k, v in ADDRESS.items()})
    for name, disk in zip(names, disks):
        subsystem = configure(undo, NVMET / "subsystems" / name, {"attr_allow_any_host": "1"})
        configure(undo, subsystem / "namespaces/1", {"device_path": str(disk), "enable": "1"})
        (port / "subsystems" / name).symlink_to(subsystem)
        undo.callback((port / "subsystems" / name).unlink)
    return [connect(undo, name) for name in names]
