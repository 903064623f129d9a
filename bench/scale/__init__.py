# SPDX-License-Identifier: GPL-2.0
"""The suite "scale", which counts the cache lines that CPUs share: see Documentation/scaling.md."""

from pathlib import Path

HERE = Path(__file__).resolve().parent
TOP = HERE.parent.parent


class ScaleError(Exception):
    """A reason to stop that the user can act on."""
