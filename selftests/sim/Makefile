# SPDX-License-Identifier: GPL-2.0
# See Documentation/simulator.md.

TOP	:= ../..
DRIVER	:= $(TOP)/drivers/md/raidlane
OUT	:= $(TOP)/build/sim

FOLDERS	:= layout format lib device engine engine/exec log reshape fusion array
SHIPPED	:= $(patsubst $(DRIVER)/%,%,$(wildcard $(FOLDERS:%=$(DRIVER)/%/*.c))) \
	   parity/parity.c parity/isal.c
OWN	:= $(wildcard *.c */*.c)

# kernel/base.h takes some headers from the unit tests.  All others that the driver
# includes are made as empty files, since kernel/kernel.h has what it needs from them.
# The on-disk formats are the real ones.
includes = $(sort $(shell sed -n 's/^\#include <\(.*\)>/\1/p' $(1)))
HEADERS	:= $(addprefix $(OUT)/empty/,$(filter-out $(call includes,kernel/base.h) \
		linux/raid/md_p.h raidlane/%, \
		$(call includes,$(SHIPPED:%=$(DRIVER)/%) $(DRIVER)/*.h \
			$(patsubst %,$(DRIVER)/%/*.h,$(FOLDERS) parity) \
			$(DRIVER)/compat/md.h)))

CC	:= gcc
CFLAGS	:= -std=gnu11 -g -Wall -Werror -Wno-maybe-uninitialized -fno-strict-aliasing \
	   -ffunction-sections -MMD -MP -include kernel/kernel.h \
	   -I. -Ilimits -Imd -I$(DRIVER) -I$(OUT)/empty -I$(TOP)/include -I../shim

# The parity back ends that kernel/isal.c does not stand in for, and that never run.
UNUSED	:= $(addprefix async_,begin end generate update recover) \
	   $(foreach set,sse avx avx2,$(patsubst %,isal_%_$(set),xor_gen pq_gen gf_vect_mad))
WRAPPED	:= $(shell sed -n 's/^[a-z].* WRAPPER(\([a-z_0-9]*\)).*/\1/p' $(OWN))
LDFLAGS	:= -Wl,--gc-sections $(UNUSED:%=-Wl,--defsym=rl_%=0) $(WRAPPED:%=-Wl,--wrap=%)

checked_FLAGS	:= -O1 -fsanitize=address,undefined -fno-sanitize-recover=all
fast_FLAGS	:= -O2
coverage_FLAGS	:= -O0 --coverage -fprofile-abs-path

SEEDS	:= 500
RESHAPE_SEEDS := 1500
CHECKED_RESHAPE_SEEDS := 40
POOL_SEEDS := 1500
CHECKED_POOL_SEEDS := 40
FUSION_SEEDS := 1000
CHECKED_FUSION_SEEDS := 20
CUT_SEEDS := 1
objects	= $(OWN:%.c=$(OUT)/$(1)/%.o) $(SHIPPED:%.c=$(OUT)/$(1)/driver/%.o)

MAKEFLAGS += -j$(shell nproc)

.PHONY: run run-long mutants coverage

run: $(OUT)/checked/sim $(OUT)/fast/sim
	@$(abspath $<) 1 $(SEEDS)
	@$(abspath $(OUT)/fast/sim) -c 1 $(CUT_SEEDS)
	@$(abspath $<) -r 1 $(CHECKED_RESHAPE_SEEDS)
	@$(abspath $(OUT)/fast/sim) -r 1 $(RESHAPE_SEEDS)
	@$(abspath $(OUT)/fast/sim) -r -c 1 $(CUT_SEEDS)
	@$(abspath $<) -p 1 $(CHECKED_POOL_SEEDS)
	@$(abspath $(OUT)/fast/sim) -p 1 $(POOL_SEEDS)
	@$(abspath $(OUT)/fast/sim) -p -c 1 $(CUT_SEEDS)
	@$(abspath $<) -f 1 $(CHECKED_FUSION_SEEDS)
	@$(abspath $(OUT)/fast/sim) -f 1 $(FUSION_SEEDS)
	@$(abspath $(OUT)/fast/sim) -f -c 1 $(CUT_SEEDS)

run-long: $(OUT)/fast/sim
	@$(abspath $<) 1 100000
	@$(abspath $<) -c 1 20
	@$(abspath $<) -r 1 50000
	@$(abspath $<) -r -c 1 20
	@$(abspath $<) -p 1 50000
	@$(abspath $<) -p -c 1 20
	@$(abspath $<) -f 1 200000
	@$(abspath $<) -f -c 1 20

mutants: $(OUT)/fast/sim
	@./mutants.sh $(DRIVER) $(OUT) '$(CC) $(CFLAGS) $(fast_FLAGS)' '$(LDFLAGS)' \
		$(call objects,fast)

coverage: $(OUT)/coverage/sim
	@./coverage.sh $(OUT)/coverage 1 $(SEEDS)

$(OUT)/empty:
	@$(TOP)/tools/packages.sh install gcc libc6-dev && mkdir -p $@

$(HEADERS): | $(OUT)/empty
	@mkdir -p $(@D) && touch $@

define variant
$(OUT)/$(1)/sim: $(call objects,$(1))
	@$(CC) $($(1)_FLAGS) $(LDFLAGS) -o $$@ $$^

$(OUT)/$(1)/driver/%.o: $(DRIVER)/%.c Makefile | $(HEADERS)
	@mkdir -p $$(@D) && $(CC) $(CFLAGS) $($(1)_FLAGS) -c -o $$@ $$<

$(OUT)/$(1)/%.o: %.c Makefile | $(HEADERS)
	@mkdir -p $$(@D) && $(CC) $(CFLAGS) $($(1)_FLAGS) -c -o $$@ $$<

-include $(patsubst %.o,%.d,$(call objects,$(1)))
endef

$(foreach name,checked fast coverage,$(eval $(call variant,$(name))))
