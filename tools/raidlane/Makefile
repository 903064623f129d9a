# SPDX-License-Identifier: GPL-2.0

OUT := ../../build/raidlane
CFLAGS ?= -O2 -g -Wall -Wextra
CHANGELOG := ../packaging/debian/changelog
VERSION := $(shell sed -n '1s/^raidlane .\([^ ]*\). .*/\1/p' $(CHANGELOG))

$(OUT): $(wildcard *.c *.h ../../include/raidlane/*.h) Makefile $(CHANGELOG)
	@../packages.sh install gcc libc6-dev
	@mkdir -p $(@D)
	@$(CC) $(CPPFLAGS) $(CFLAGS) -I../../include -D_GNU_SOURCE -DVERSION='"$(VERSION)"' \
		$(LDFLAGS) -o $@ $(filter %.c,$^) -lm
	@echo "Built build/raidlane"
