/* SPDX-License-Identifier: GPL-2.0 */
/* What lines.c uses of QEMU 7.2, for which Debian ships no header. */
#ifndef SCALE_QEMU_H
#define SCALE_QEMU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Version 1 of the plugin interface. */
enum { NO_REGS = 0, READS_AND_WRITES = 3 };

typedef void exec_fn(unsigned int cpu, void *data);
typedef void access_fn(unsigned int cpu, uint32_t info, uint64_t address, void *data);

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv);
void qemu_plugin_reset(uint64_t id, void (*done)(uint64_t id));
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*fn)(uint64_t id, void *tb));
void qemu_plugin_register_vcpu_tb_exec_cb(void *tb, exec_fn *fn, int flags, void *data);
void qemu_plugin_register_vcpu_insn_exec_cb(void *insn, exec_fn *fn, int flags, void *data);
void qemu_plugin_register_vcpu_mem_cb(void *insn, access_fn *fn, int flags, int rw, void *data);
size_t qemu_plugin_tb_n_insns(const void *tb);
uint64_t qemu_plugin_tb_vaddr(const void *tb);
void *qemu_plugin_tb_get_insn(const void *tb, size_t index);
const void *qemu_plugin_insn_data(const void *insn);
size_t qemu_plugin_insn_size(const void *insn);
uint64_t qemu_plugin_insn_vaddr(const void *insn);
bool qemu_plugin_mem_is_store(uint32_t info);
int qemu_plugin_n_vcpus(void);

/* These are no part of that interface, but Debian's QEMU exports them for its modules. */
void *qemu_get_cpu(int index);
void cpu_exit(void *cpu);
uint64_t cpu_get_phys_page_debug(void *cpu, uint64_t address);
int cpu_memory_rw_debug(void *cpu, uint64_t address, const void *data, size_t size, bool write);
void qemu_plugin_disable_mem_helpers(void *cpu);

#endif
