# SPDX-License-Identifier: GPL-2.0
#
# The tests that need a kernel: see Documentation/testing.md.

TOP := $(abspath ../..)
OUTPUT := $(TOP)/build/selftests/guest
INSTALL_PATH ?= $(TOP)/build/kselftest
PACKAGES := $(TOP)/tools/packages.sh

# The folders group the files by topic.  All are installed into one directory, and a test
# goes by its file's name alone.
TEST_FILES := $(wildcard lib/*.sh data/*) settings $(TOP)/tools/raidlane/raidlane.bash
TEST_FILES += $(TOP)/tools/mdadm/checkarray.sh
SCRIPTS := $(filter-out $(TEST_FILES),$(wildcard */*.sh))
# Installed, but run only on request.
TEST_PROGS_EXTENDED := $(notdir $(wildcard debug/*.sh)) lockless.sh nvme-tcp.sh soak.sh
TEST_PROGS := $(filter-out $(TEST_PROGS_EXTENDED),$(sort $(notdir $(SCRIPTS))))
TEST_GEN_FILES := $(patsubst helpers/%.c,$(OUTPUT)/%,$(wildcard helpers/*.c)) $(OUTPUT)/raidlane
ifeq ($(RAIDLANE_ROOT),newest)
TEST_GEN_FILES += $(OUTPUT)/md-lockless.ko
# It leaves its own md loaded, so it comes last.
LAST_TEST := lockless.sh
endif

INSTALLED := $(SCRIPTS) $(TEST_FILES) $(TEST_GEN_FILES)
named = $(filter $1 %/$1,$(INSTALLED))
CLASHES := $(strip $(foreach name,$(sort $(notdir $(INSTALLED))), \
	$(if $(word 2,$(call named,$(name))),$(call named,$(name)))))
ifneq ($(CLASHES),)
$(error these files would be installed under one name: $(CLASHES))
endif

# The longest scripts start first, so that the guests run out of work together.
LONGEST := differential.sh mdadm-rescue.sh layouts.sh log-hole.sh reshape-cuts.sh
LONGEST += command-advice.sh stalls.sh
TESTS ?= $(LONGEST) $(filter-out $(LONGEST),$(TEST_PROGS)) $(MORE_TESTS) $(LAST_TEST)
SOAK_SECONDS ?= 1800
GUEST ?= $(TOP)/tools/vm/run.sh --lean --resident --timeout $(if $(LONG),$$((7200 + $(SOAK_SECONDS))),1800)

CFLAGS ?= -O2 -g -Wall -Wextra -Wno-unused-parameter

all: $(TEST_GEN_FILES)

# Static programs start several times faster in the emulator.
$(OUTPUT)/%: helpers/%.c
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -I$(TOP)/include -static -pthread -o $@ $<

$(OUTPUT)/raidlane: $(wildcard $(TOP)/tools/raidlane/* $(TOP)/include/raidlane/*.h)
	$(MAKE) -s -C $(TOP)/tools/raidlane OUT=$@ LDFLAGS=-static >/dev/null

$(OUTPUT)/md-lockless.ko: $(TOP)/tools/vm/lockless.sh
	$< $@

# The kernel's runner comes from a kernel tree, by default Debian's.
KERNEL_SRC ?= $$($(TOP)/tools/vm/kernel.sh source)
RUNNER := run_kselftest.sh kselftest/*.sh kselftest/prefix.pl

install: all
	mkdir -p $(INSTALL_PATH)/raidlane
	cd $(KERNEL_SRC)/tools/testing/selftests && \
		cp --parents $(RUNNER) $(abspath $(INSTALL_PATH))
	cp $(INSTALLED) $(INSTALL_PATH)/raidlane
	printf 'raidlane:%s\n' $(TEST_PROGS) $(TEST_PROGS_EXTENDED) \
		>$(INSTALL_PATH)/kselftest-list.txt

# A script keeps about one CPU busy, so two guests share them out.  A guest that the
# caller names gets them all, in order.
GUESTS ?= $(if $(filter file,$(origin GUEST)),2,1)

run: install
	@$(PACKAGES) install dmsetup e2fsprogs fdisk fio iproute2 jq mount xfsprogs
	@GUEST="$(GUEST)" GUESTS=$(GUESTS) INSTALL_PATH=$(abspath $(INSTALL_PATH)) \
	LOG=$(OUTPUT)/results.log REPORT=$(REPORT) BATCH_SECONDS=$(BATCH_SECONDS) RESUME=$(RESUME) \
	RAIDLANE_ORACLE=$(ORACLE) RAIDLANE_LONG=$(LONG) \
	RAIDLANE_SOAK_SECONDS=$(SOAK_SECONDS) RAIDLANE_SOAK_SEED=$(SOAK_SEED) \
	$(TOP)/tools/vm/suite.sh $(TESTS)

run-long:
	$(MAKE) run LONG=1 MORE_TESTS="nvme-tcp.sh soak.sh"
	$(MAKE) run ORACLE=1

.PHONY: all install run run-long
