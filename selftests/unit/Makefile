# SPDX-License-Identifier: GPL-2.0
#
# The module's sources, unchanged, in userspace over the stand-ins in ../shim/.
#
#	make run [SEED=n]	run-long tries more cases
#
# ISAL_SRC is as for the module.

top := ../..
out := $(top)/build/unit
module := $(top)/drivers/md/raidlane

programs := $(addprefix $(out)/,area layout parity parity-tiny plan pool restripe stall table witness)
headers := $(wildcard *.h ../shim/*/*.h ../shim/*/*/*.h $(module)/*/*.h $(top)/include/*/*.h)

flags := -std=gnu11 -O2 -g -Wall -Werror -fno-strict-aliasing -pthread
flags += -I../shim -I$(module) -I$(top)/include -fno-sanitize-recover=all
sanitizers := address,undefined

layouts := $(module)/layout/layout.c $(module)/layout/pool.c
parity := $(addprefix $(module)/parity/,async.c parity.c trial.c) ../shim/async_tx.c

ifeq ($(shell uname -m),x86_64)
ifeq ($(origin ISAL_SRC),undefined)
ISAL_SRC := $(or $(shell $(top)/tools/packages.sh upstream libisal),$(error cannot fetch ISA-L))
endif
ifneq ($(ISAL_SRC),)
routines := xor_gen_sse xor_gen_avx xor_gen_avx512
routines += $(foreach set,sse avx avx2 avx512,pq_gen_$(set) gf_vect_mad_$(set))
parity += $(module)/parity/isal.c $(routines:%=$(out)/%.o)
flags += -DRL_HAVE_ISAL
endif
endif

all: $(programs)

# Without address randomization: TSan cannot cope with as much as some kernels use.
run run-long: $(programs)
	@status=0; for program in $^; do \
		LONG=$(filter run-long,$@) TSAN_OPTIONS=halt_on_error=1 \
			setarch -R $$program || status=1; \
	done; exit $$status

$(out)/area: area.c $(module)/format/area.c $(layouts)
$(out)/layout: layout.c $(layouts)
$(out)/parity $(out)/parity-tiny: parity.c $(parity)
$(out)/plan: plan.c $(module)/lib/plan.c $(parity)
$(out)/pool: pool.c $(layouts)
$(out)/restripe: restripe.c $(module)/layout/restripe.c $(layouts)
$(out)/stall: stall.c $(module)/lib/stall.c
$(out)/table: table.c $(module)/lib/table.c
$(out)/witness: witness.c

# The smallest pages that ISA-L treats like real ones make exhaustive tests cheap.
$(out)/parity-tiny $(out)/plan: flags += -DPAGE_SHIFT=7
$(out)/area: flags += -I../fuzz/shim
$(out)/table: sanitizers := thread,undefined

$(programs): harness.c ../shim/kernel.c $(headers) Makefile $(out)/isal-source
	$(CC) $(flags) -fsanitize=$(sanitizers) $(CFLAGS) -o $@ $(filter %.c %.o,$^)

$(out)/%.o: $(module)/parity/routine.asm $(out)/isal-source
	nasm -f elf64 $(patsubst %,-I$(ISAL_SRC)/%/,include raid erasure_code) \
		-DPADDING=0 -DROUTINE=$* -o $@ $<

# Changes when ISAL_SRC does.
$(out)/isal-source: FORCE
	@$(top)/tools/packages.sh install gcc libc6-dev $(if $(ISAL_SRC),nasm)
	@mkdir -p $(out)
	@echo '$(ISAL_SRC)' | cmp -s - $@ || echo '$(ISAL_SRC)' >$@

.PHONY: all run run-long FORCE
