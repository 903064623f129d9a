// SPDX-License-Identifier: GPL-2.0
/*
 * A QEMU plugin that runs an x86-64 guest's CPUs in lockstep, and follows who owns
 * each cache line that the guest's kernel touches.  Documentation/scaling.md has
 * the model, and sample.py reads what this file writes.
 *
 * QEMU runs all CPUs in one thread, so nothing here needs a lock.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "marks.h"
#include "qemu.h"

/* The kernel's address space, without KASLR and with four levels of page tables. */
#define KERNEL		0xffff800000000000
#define DIRECT_MAP	0xffff888000000000
#define MODULES		0xffffffffc0000000
#define PAGE_SHIFT	12
#define STACK_SHIFT	14
#define LINE_SHIFT	6

#define TURN		200		/* instructions */
#define HEARTBEAT	64		/* I/Os */
#define LONG_SPIN	10000		/* pauses */

#define PAUSE		"\xf3\x90"
#define NOP		"\x66\x90"

#define MAX_CPUS	64
#define MAX_LINES	(1UL << 26)	/* 4 GiB */
#define MAX_PAGES	(1UL << 16)
#define MAX_SITES	(1UL << 21)
#define MAX_THREADS	4096
#define MAX_FRAMES	128
#define MAX_SPINS	16

/* Lines of data change hands once or twice, and there are millions of them. */
#define COLD_HANDOVERS	2
#define REPORTED_LINES	4000
#define ALL_LINES	0		/* The kernel never uses the first line of memory. */

struct line {
	uint64_t holders;		/* a bit for each CPU that has a copy */
	uint32_t handovers, transfers;
	uint8_t owner;			/* the last writer, plus one */
	bool reported;
};

/* An instruction, and as much of its call chain as tells whose work it is. */
struct place {
	uint64_t pc;
	uint64_t caller;		/* the call that entered its function */
	uint64_t via;			/* the innermost call from a module */
	uint64_t entry;			/* somewhere in the function which that call entered */
};

/* What one place did to one line, or to ALL_LINES. */
struct site {
	struct place place;
	uint32_t line, handovers, transfers;
	uint32_t local, remote;		/* accesses, by the node of the memory */
};

/* A call.  Its entry is 0 if the module made this very call. */
struct frame {
	uint64_t sp, caller, via, entry;
};

/* A kernel stack.  Frame 0 is empty. */
struct thread {
	uint64_t stack;
	unsigned int depth;
	struct frame frames[MAX_FRAMES];
};

/* A run of instructions that QEMU has translated as one. */
struct block {
	struct block *next;
	uint64_t pc, instructions, runs;
	bool pauses;
};

struct cpu {
	void *qemu;
	struct thread *thread;
	unsigned int node, turn, ios;
};

struct page {
	uint64_t virtual, physical;
};

int qemu_plugin_version = 1;

static uint64_t plugin;
static enum { FREE, WARMING, COUNTING, REPORTED } state;
static bool alone = true;		/* The kernel has not yet started a second CPU. */

static struct {
	const char *out;
	unsigned int nodes, nr_spins;
	uint64_t lines;			/* in the guest's memory */
	uint64_t init;			/* Above this are only start-up code and modules. */
	struct { uint64_t start, end; } spins[MAX_SPINS];
} options = { .nodes = 1, .init = UINT64_MAX };

/* Most of this is never touched, and so costs no memory. */
static struct sample {
	unsigned int nr_hot, nr_sites;
	struct block *blocks;
	struct cpu cpus[MAX_CPUS];
	struct thread threads[MAX_THREADS];
	struct page pages[MAX_PAGES];
	struct site sites[MAX_SITES];
	struct line lines[MAX_LINES];
	uint32_t hot[MAX_LINES];	/* the lines with more than COLD_HANDOVERS */
} *sample;

static void die(const char *why)
{
	fprintf(stderr, "lines.so: %s\n", why);
	exit(1);
}

static void *allocate(size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		die("out of memory");
	return memory;
}

/* Whose work an access is */

static struct place place_of(const struct cpu *cpu, uint64_t pc)
{
	const struct frame *frame = &cpu->thread->frames[cpu->thread->depth];

	if (pc >= MODULES)
		return (struct place){ .pc = pc };
	return (struct place){ pc, frame->caller, frame->via, frame->entry };
}

static struct site *site_of(const struct cpu *cpu, uint64_t pc, uint32_t line)
{
	struct place place = place_of(cpu, pc);
	uint64_t i = (pc * 961 + place.caller * 31 + place.via + line) * 0x9e3779b97f4a7c15 >> 32;

	for (;; i++) {
		struct site *site = &sample->sites[i % MAX_SITES];

		if (site->line == line && !memcmp(&site->place, &place, sizeof(place)))
			return site;
		if (site->place.pc)
			continue;
		if (++sample->nr_sites == MAX_SITES)
			die("too many sites: take a shorter sample");
		*site = (struct site){ .place = place, .line = line };
		return site;
	}
}

static struct thread *thread_of(uint64_t stack)
{
	for (uint64_t i = stack; i < stack + MAX_THREADS; i++) {
		struct thread *thread = &sample->threads[i % MAX_THREADS];

		if (!thread->stack)
			thread->stack = stack;
		if (thread->stack == stack)
			return thread;
	}
	die("too many threads");
	return NULL;
}

/* The address at which a call or a return uses the stack reveals a switch of threads too. */
static void on_return(unsigned int index, uint32_t info, uint64_t sp, void *pc)
{
	struct cpu *cpu = &sample->cpus[index];

	if (cpu->thread->stack != sp >> STACK_SHIFT)
		cpu->thread = thread_of(sp >> STACK_SHIFT);
	while (cpu->thread->depth && cpu->thread->frames[cpu->thread->depth].sp <= sp)
		cpu->thread->depth--;
}

static access_fn on_access;

static void on_call(unsigned int index, uint32_t info, uint64_t sp, void *pc)
{
	struct frame frame = { .sp = sp, .caller = (uint64_t)pc, .via = (uint64_t)pc };
	struct thread *thread;

	/* An indirect call first loads its target. */
	if (!qemu_plugin_mem_is_store(info)) {
		on_access(index, info, sp, pc);
		return;
	}
	on_return(index, info, sp, pc);
	thread = sample->cpus[index].thread;
	if (frame.caller < MODULES) {
		const struct frame *outer = &thread->frames[thread->depth];

		frame.via = outer->via;
		frame.entry = outer->via && !outer->entry ? frame.caller : outer->entry;
	}
	if (thread->depth < MAX_FRAMES - 1)
		thread->frames[++thread->depth] = frame;
}

/* The caches */

/*
 * To ask QEMU for each physical address would take most of the time.  The kernel is slow
 * to reuse a virtual one, so an answer stays good for the length of a sample.
 */
static uint64_t line_of(const struct cpu *cpu, uint64_t address)
{
	uint64_t virtual = address >> PAGE_SHIFT << PAGE_SHIFT;
	struct page *page = &sample->pages[(address >> PAGE_SHIFT) % MAX_PAGES];

	if (address - DIRECT_MAP < options.lines << LINE_SHIFT)
		return (address - DIRECT_MAP) >> LINE_SHIFT;
	if (page->virtual != virtual || address < KERNEL)
		*page = (struct page){ virtual, cpu_get_phys_page_debug(cpu->qemu, virtual) };
	return (page->physical | (address - virtual)) >> LINE_SHIFT;
}

static void count_handover(const struct cpu *cpu, uint64_t pc, uint32_t index)
{
	uint32_t handovers = ++sample->lines[index].handovers;

	site_of(cpu, pc, ALL_LINES)->handovers++;
	if (handovers == COLD_HANDOVERS + 1)
		sample->hot[sample->nr_hot++] = index;
	if (handovers > COLD_HANDOVERS)
		site_of(cpu, pc, index)->handovers++;
}

static void count_node(const struct cpu *cpu, uint64_t pc, uint64_t index)
{
	struct site *site;

	if (pc < MODULES && !place_of(cpu, pc).via)
		return;
	site = site_of(cpu, pc, ALL_LINES);
	if (index * options.nodes / options.lines == cpu->node)
		site->local++;
	else
		site->remote++;
}

/* The MSI protocol, with caches that never evict. */
static void on_access(unsigned int me, uint32_t info, uint64_t address, void *data)
{
	const struct cpu *cpu = &sample->cpus[me];
	uint64_t index = line_of(cpu, address), pc = (uint64_t)data, my_bit = 1ULL << me;
	struct line *line;

	/* A device's registers lie above the memory. */
	if (index >= options.lines)
		return;
	line = &sample->lines[index];
	if (state == COUNTING && options.nodes > 1)
		count_node(cpu, pc, index);
	if (line->holders == my_bit && line->owner == me + 1)
		return;

	if (state == COUNTING && line->owner && !(line->holders & my_bit)) {
		line->transfers++;
		site_of(cpu, pc, ALL_LINES)->transfers++;
	}
	line->holders |= my_bit;
	if (!qemu_plugin_mem_is_store(info))
		return;
	if (state == COUNTING && line->owner && line->owner != me + 1)
		count_handover(cpu, pc, index);
	line->holders = my_bit;
	line->owner = me + 1;
}

/* Lockstep */

static void on_block(unsigned int index, void *data)
{
	struct cpu *cpu = &sample->cpus[index];
	struct block *block = data;

	block->runs += state == COUNTING;
	/* QEMU itself ends the turn at a pause, so a spin costs few instructions. */
	cpu->turn = block->pauses ? 0 : cpu->turn + block->instructions;
	/* A single CPU has nobody to make way for. */
	if (cpu->turn >= TURN && sample->cpus[1].qemu) {
		cpu->turn = 0;
		cpu_exit(cpu->qemu);
	}
}

/* The report */

static int by_handovers(const void *a, const void *b)
{
	return sample->lines[*(uint32_t *)b].handovers - sample->lines[*(uint32_t *)a].handovers;
}

static void report(FILE *out)
{
	for (int i = 0; i < qemu_plugin_n_vcpus(); i++)
		fprintf(out, "cpu %x\n", sample->cpus[i].ios);
	for (struct block *block = sample->blocks; block; block = block->next)
		if (block->runs && block->pc >= KERNEL)
			fprintf(out, "block %lx %lx\n", block->pc,
				block->runs * block->instructions);

	qsort(sample->hot, sample->nr_hot, sizeof(*sample->hot), by_handovers);
	for (unsigned int i = 0; i < sample->nr_hot && i < REPORTED_LINES; i++) {
		struct line *line = &sample->lines[sample->hot[i]];

		fprintf(out, "line %x %x %x\n", sample->hot[i], line->handovers, line->transfers);
		line->reported = true;
	}
	for (struct site *site = sample->sites; site < sample->sites + MAX_SITES; site++)
		if (site->place.pc && (site->line == ALL_LINES || sample->lines[site->line].reported))
			fprintf(out, "site %lx %lx %lx %lx %x %x %x %x %x\n", site->place.pc,
				site->place.caller, site->place.via, site->place.entry, site->line,
				site->handovers, site->transfers, site->local, site->remote);
}

/* A guest's samples are OUT.0, OUT.1 and so on. */
static void write_sample(void)
{
	static unsigned int number;
	char path[4096];
	FILE *out;

	snprintf(path, sizeof(path), "%s.%u", options.out, number++);
	out = fopen(path, "w");
	if (!out)
		die("cannot create the sample");
	report(out);
	if (fclose(out))
		die("cannot write the sample");
}

/*
 * Starting and stopping.  The guest runs several times faster without callbacks, so they
 * exist only during a sample.  A reset makes QEMU translate all code again.
 */

static void on_translation(uint64_t id, void *tb);

static void hook(uint64_t id)
{
	/* After a reset, QEMU 7.2 leaves CPUs pointing at callbacks that it has freed. */
	for (int i = 0; qemu_get_cpu(i); i++)
		qemu_plugin_disable_mem_helpers(qemu_get_cpu(i));
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
}

static void begin_sample(uint64_t id)
{
	int cpus = qemu_plugin_n_vcpus();

	if (cpus > MAX_CPUS)
		die("too many CPUs");
	sample = allocate(sizeof(*sample));
	for (int i = 0; i < cpus; i++)
		sample->cpus[i] = (struct cpu){ .qemu = qemu_get_cpu(i), .thread = sample->threads,
						.node = i * options.nodes / cpus };
	state = WARMING;
	alone = false;
	hook(id);
}

static void end_sample(uint64_t id)
{
	while (sample->blocks) {
		struct block *block = sample->blocks;

		sample->blocks = block->next;
		free(block);
	}
	free(sample);
	state = FREE;
	hook(id);
}

static void on_mark(unsigned int cpu, void *data)
{
	static unsigned int ios;

	switch ((uintptr_t)data) {
	case MARK_FOLLOW:
		qemu_plugin_reset(plugin, begin_sample);
		break;
	case MARK_COUNT:
		if (state != WARMING)
			die("the warm-up ended before lockstep began");
		state = COUNTING;
		break;
	case MARK_IO:
		if (state == COUNTING)
			sample->cpus[cpu].ios++;
		/* The host takes a guest that falls silent for stalled. */
		if (++ios % HEARTBEAT == 0)
			fprintf(stderr, "lines.so: %u I/Os\n", ios);
		break;
	case MARK_REPORT:
		write_sample();
		state = REPORTED;
		qemu_plugin_reset(plugin, end_sample);
		break;
	}
}

/*
 * The kernel times its APIC and its RAID6 routines in loops around a pause, at each of
 * which QEMU visits all the sleeping CPUs.  That would be half of a boot.  Such code runs
 * once, and while one CPU is alone, so its pause can safely become a nop.
 */
static void on_early_pause(unsigned int cpu, void *pc)
{
	static unsigned int spins;

	alone &= cpu == 0;
	if (alone && (uint64_t)pc >= options.init && ++spins % LONG_SPIN == 0)
		cpu_memory_rw_debug(qemu_get_cpu(cpu), (uint64_t)pc, NOP, strlen(NOP), true);
}

/* Translation */

static void watch_for_mark(void *insn)
{
	const char *bytes = qemu_plugin_insn_data(insn);
	size_t opcode = strlen(MARK_OPCODE);
	uint32_t which;

	if (qemu_plugin_insn_size(insn) != opcode + sizeof(which) ||
	    memcmp(bytes, MARK_OPCODE, opcode))
		return;
	memcpy(&which, bytes + opcode, sizeof(which));
	if (which >= MARK_FOLLOW && which <= MARK_REPORT)
		qemu_plugin_register_vcpu_insn_exec_cb(insn, on_mark, NO_REGS,
						       (void *)(uintptr_t)which);
}

static bool is_pause(const void *insn)
{
	return qemu_plugin_insn_size(insn) == strlen(PAUSE) &&
	       !memcmp(qemu_plugin_insn_data(insn), PAUSE, strlen(PAUSE));
}

static void watch_for_early_pause(void *insn)
{
	if (is_pause(insn))
		qemu_plugin_register_vcpu_insn_exec_cb(insn, on_early_pause, NO_REGS,
						       (void *)qemu_plugin_insn_vaddr(insn));
}

/* How often a waiter looks at a lock depends on the emulator, and so is not counted. */
static bool only_waits(uint64_t pc)
{
	for (unsigned int i = 0; i < options.nr_spins; i++)
		if (pc >= options.spins[i].start && pc < options.spins[i].end)
			return true;
	return false;
}

static void watch_accesses(void *insn)
{
	const uint8_t *op = qemu_plugin_insn_data(insn);
	uint64_t pc = qemu_plugin_insn_vaddr(insn);
	access_fn *watcher = on_access;

	while (*op == 0x2e || (*op & 0xf0) == 0x40)	/* the CS and REX prefixes */
		op++;
	if (*op == 0xe8 || (*op == 0xff && (op[1] & 0x38) == 0x10))
		watcher = on_call;
	else if (*op == 0xc3)
		watcher = on_return;
	else if (only_waits(pc))
		return;
	qemu_plugin_register_vcpu_mem_cb(insn, watcher, NO_REGS, READS_AND_WRITES, (void *)pc);
}

static void on_translation(uint64_t id, void *tb)
{
	size_t count = qemu_plugin_tb_n_insns(tb);
	uint64_t pc = qemu_plugin_tb_vaddr(tb);
	struct block *block;

	for (size_t i = 0; i < count; i++) {
		if (pc < KERNEL)
			watch_for_mark(qemu_plugin_tb_get_insn(tb, i));
		else if (alone)
			watch_for_early_pause(qemu_plugin_tb_get_insn(tb, i));
	}
	if (state == FREE)
		return;

	block = allocate(sizeof(*block));
	*block = (struct block){ .next = sample->blocks, .pc = pc, .instructions = count };
	sample->blocks = block;
	qemu_plugin_register_vcpu_tb_exec_cb(tb, on_block, NO_REGS, block);
	for (size_t i = 0; pc >= KERNEL && i < count; i++) {
		block->pauses |= is_pause(qemu_plugin_tb_get_insn(tb, i));
		watch_accesses(qemu_plugin_tb_get_insn(tb, i));
	}
}

static bool parse_option(const char *option)
{
	unsigned int mib, i = options.nr_spins;

	if (!strncmp(option, "out=", 4))
		options.out = strdup(option + 4);
	else if (sscanf(option, "mib=%u", &mib) == 1)
		options.lines = (uint64_t)mib << (20 - LINE_SHIFT);
	else if (i < MAX_SPINS &&
		 sscanf(option, "spin=%lx-%lx", &options.spins[i].start, &options.spins[i].end) == 2)
		options.nr_spins++;
	else
		return sscanf(option, "nodes=%u", &options.nodes) == 1 ||
		       sscanf(option, "init=%lx", &options.init) == 1;
	return true;
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv)
{
	bool good = true;

	for (int i = 0; i < argc; i++)
		good &= parse_option(argv[i]);
	if (!good || !options.out || !options.lines || options.lines > MAX_LINES)
		die("usage: out=PREFIX,mib=MEMORY[,nodes=N][,init=START][,spin=START-END]...");
	plugin = id;
	hook(id);
	return 0;
}
