# SPDX-License-Identifier: GPL-2.0

OUT := ../../build/raidlane
CFLAGS ?= -O2 -g -Wall -Wextra

$(OUT): $(wildcard *.c *.h) Makefile
	@../packages.sh install gcc libc6-dev
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) -D_GNU_SOURCE $(LDFLAGS) -o $@ $(filter %.c,$^) -lm
	@echo "Built build/raidlane"
