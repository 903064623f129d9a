# SPDX-License-Identifier: GPL-2.0
"""Build and gather what every guest of a run needs."""

import hashlib
import re
import shutil
import subprocess
from pathlib import Path

from . import HERE, TOP, ScaleError
from .symbols import Symbol, Symbols, module_symbols, parse

RUN_GUEST = TOP / "tools/vm/run.sh"
QEMU = "qemu-system-x86_64"
# A change to one of these changes what a sample would count.
INSTRUMENT = ("lines.c", "load.c", "guest.sh", "script.py", "cases.py", "sample.py")


def output(*command: str | Path) -> str:
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        raise ScaleError(f"{Path(command[0]).name} failed with status {result.returncode}")
    return result.stdout.strip()


def digest(*paths: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


def check_qemu(version: str, exports: str) -> None:
    """Later versions have the same functions with other arguments, which nothing else notices."""
    if not re.search(r"version 7\.2\.", version):
        raise ScaleError(f"the plugin is written for the interface of QEMU 7.2, as in Debian 12, "
                         f"and this is {version}")
    needed = re.findall(r"^\w.*?(\w+)\(", (HERE / "qemu.h").read_text().split("plugin_install")[1],
                        re.MULTILINE)
    if missing := [name for name in needed if name not in exports.split()]:
        raise ScaleError(f"this build of QEMU does not export {', '.join(missing)} to plugins")


class Kit:
    """The stage is under build/, where guests see it.  It has copies, which no build disturbs."""

    def __init__(self, stage: Path, module: Path | None):
        self.stage = stage
        self.boot = Path(output(TOP / "tools/vm/prepare.sh"))
        self.release = self.boot.name
        self.qemu = output(QEMU, "--version").splitlines()[0]
        check_qemu(self.qemu, output("nm", "--dynamic", shutil.which(QEMU) or QEMU))

        self.module = stage / "debug/raidlane.ko"
        self.stage_module(module or TOP / "build" / self.release / "raidlane.ko")
        self.module_digest = digest(stage / "raidlane.ko")
        self.digest = digest(*(HERE / name for name in INSTRUMENT))
        shutil.copy(HERE / "guest.sh", stage)
        compiler = ("gcc", "-O2", "-Wall", "-Werror")
        output(*compiler, "-shared", "-fPIC", "-o", stage / "lines.so", HERE / "lines.c")
        output(*compiler, "-static", "-s", "-o", stage / "load", HERE / "load.c")
        self.kernel = self.kernel_symbols()

    def stage_module(self, module: Path) -> None:
        built_for = output("/sbin/modinfo", "-F", "vermagic", module).partition(" ")[0]
        if built_for != self.release:
            raise ScaleError(f"{module} is for Linux {built_for}, and the guest has {self.release}")
        self.module.parent.mkdir()
        shutil.copy(module, self.module)
        output("strip", "--strip-debug", "-o", self.stage / "raidlane.ko", self.module)
        self.depends = output("/sbin/modinfo", "-F", "depends", self.module).split(",")

    def kernel_symbols(self) -> list[Symbol]:
        """Debian's kernel has them only in its own memory, so a guest lists them, once."""
        cache = self.boot / "kallsyms"
        if not cache.exists():
            listing = self.stage / "kallsyms"
            output(RUN_GUEST, "--lockstep", "--cpus", "1", "--timeout", "300",
                   "dd", "if=/proc/kallsyms", f"of={listing}", "obs=1M", "status=none")
            listing.rename(cache)
        return parse(cache.read_text())

    def symbols(self, bases: dict[str, int]) -> Symbols:
        """For a guest that has loaded its modules at these addresses."""
        files = {path.stem.replace("-", "_"): path
                 for path in (*self.boot.glob("modules/*.ko"), self.module)}
        return Symbols(self.kernel + [symbol for name, base in bases.items()
                                      for symbol in module_symbols(files[name], base)],
                       self.module, bases.get("raidlane", 0))
