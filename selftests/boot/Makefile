# SPDX-License-Identifier: GPL-2.0
#
# The packages on a Debian system that really boots: see Documentation/testing.md.

run-long:
	@../../tools/packages.sh install e2fsprogs git mount qemu-system-x86
	@./run.sh

.PHONY: run-long
