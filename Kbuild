# SPDX-License-Identifier: GPL-2.0

obj-m := raidlane.o

ccflags-y := -I$(src)/drivers/md/raidlane -I$(src)/include

# md's private types: a full kernel tree has them, and for a headers package
# tools/module.sh has generated md-btf.h.
ifneq ($(wildcard $(srctree)/drivers/md/md.h),)
ccflags-y += -DRL_HAVE_MD_H -I$(srctree)/drivers/md
md-headers := $(addprefix $(srctree)/drivers/md/,md.h md-bitmap.h)
else
ccflags-y += -I$(obj)/generated
md-headers := $(obj)/generated/md-btf.h
endif

# Not for "make clean", which has no configuration.
ifdef CONFIG_BLOCK
probed := $(shell $(src)/drivers/md/raidlane/compat/probe.sh $(srctree)/include $(md-headers))
ifneq ($(.SHELLSTATUS),0)
$(error cannot build raidlane for Linux $(KERNELRELEASE))
endif
ccflags-y += $(probed)
endif

include $(src)/drivers/md/raidlane/Kbuild.objs
include $(src)/drivers/md/raidlane/parity/Kbuild.objs

# The benchmark's yardstick, which is built only on request and never installed.
obj-$(RAIDLANE_BOUND) += bench/bound/bound.o
