# SPDX-License-Identifier: GPL-2.0
"""Count the cache lines that CPUs share for each I/O: see Documentation/scaling.md."""

import argparse
import json
import signal
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from . import TOP, ScaleError
from .campaign import Campaign
from .cases import Case, choose
from .guest import interrupted
from .kit import Kit
from .plot import draw
from .report import markdown

TIMED_ONLY = ("devices", "members", "rounds", "runtime")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/scale/run.sh", description=__doc__)
    option = parser.add_argument
    option("--workloads", nargs="+", default=[], metavar="[SCENARIO:]LOAD")
    option("--targets", nargs="+", default=[], metavar="TARGET")
    option("--cpus", nargs="+", default=[], type=int, metavar="N")
    option("--module", type=Path, help="a raidlane.ko to take in place of this tree's")
    option("--out", type=Path, default=TOP / "build/bench" / time.strftime("scale-%Y%m%d-%H%M%S"),
           help="a folder for the results; the samples that it has are not taken again")
    option("--jobs", type=int, default=1, help="how many guests run at once")
    option("--length", type=float, default=1, help="multiplies the I/Os of each sample")
    option("--warm-up", type=float, default=1, help="multiplies the I/Os of each warm-up")
    option("--check", action="store_true", help="only check these options")
    for name in "suites", *TIMED_ONLY:
        option(f"--{name}", nargs="+", help=argparse.SUPPRESS)
    return parser.parse_args()


def cases_for(args: argparse.Namespace) -> list[Case]:
    if args.suites not in (None, ["scale"]):
        raise ScaleError("this suite has guests of its own: run the other suites separately")
    for name in TIMED_ONLY:
        if getattr(args, name):
            raise ScaleError(f"{name.upper()} does not apply: this suite counts, in an emulator, "
                             "on members of its own")
    for name, least in ("jobs", 1), ("length", 0.01), ("warm_up", 0.5):
        if not least <= getattr(args, name) <= 1000:
            raise ScaleError(f"{name.upper()} is from {least} to 1000, not {getattr(args, name)}")
    if args.module and not args.module.is_file():
        raise ScaleError(f"there is no module {args.module}")
    return [replace(case, length=args.length, warm_up=args.warm_up)
            for case in choose(args.workloads, args.targets, args.cpus)]


def run(args: argparse.Namespace, cases: list[Case]) -> bool:
    """Return whether every case has its sample."""
    (TOP / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="scale-", dir=TOP / "build") as stage:
        kit = Kit(Path(stage), args.module)
        records = Campaign(kit, args.out).run(cases, args.jobs)
    results = {"kernel": kit.release, "qemu": kit.qemu, "samples": records}
    (args.out / "results.json").write_text(json.dumps(results, indent=1) + "\n")
    (args.out / "results.md").write_text(markdown(records))
    draw(records, args.out / "scale-transfers.svg")
    print(f"\n{markdown(records)}\nThe results, and the details of each sample, are in {args.out}")
    return not any("error" in record for record in records)


def main() -> None:
    args = parse_arguments()
    # The guests have sessions of their own, and the threads that watch them must end them.
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, lambda *_: interrupted.set())
    try:
        cases = cases_for(args)
        if not args.check and not run(args, cases):
            raise ScaleError("some samples are missing")
    except (ScaleError, OSError) as error:
        sys.exit(f"scale: {error}")
    except KeyboardInterrupt:
        sys.exit(f"scale: interrupted; OUT={args.out} resumes the run")


main()
