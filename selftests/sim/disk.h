/* SPDX-License-Identifier: GPL-2.0 */
/* A member device, with a volatile cache and ways to fail. */
#ifndef SIM_DISK_H
#define SIM_DISK_H

#include "kernel/block.h"

#define MAX_POSITIONS	(MAX_BLOCKS * PAGE_SECTORS)
#define MAX_LOG_SECTORS	(2048 * PAGE_SECTORS)

/* Where a pool's member has its PPL area, which is beyond all its chunks. */
#define POOL_LOG_SECTOR	(1U << 30)

enum flaw {
	FLAW_NONE,
	FLAW_LATENT,	/* unreadable until it is written */
	FLAW_WEARING,	/* unreadable, and a write will not help */
	FLAW_WORN,	/* the same, after that write */
};

enum disk_completion {
	COMPLETES_IN_INTERRUPT,
	COMPLETES_IN_SUBMIT,
	COMPLETES_UNDER_RCU,	/* in submit too */
	COMPLETES_UNDER_LOCK,	/* likewise */
};

/**
 * struct disk - positions here count from the start of the sides' span; any log follows that
 * @bdev: the engine's view
 * @id: for traces
 * @member: the role that it was made for
 * @data_offset: where that begins on @bdev
 * @completion: in which context
 * @stalls: one in so many of its reads, and under a fusion area its writes, takes several
 *	jiffies, or none for 0
 * @failfast: md has it marked so
 * @dead: fails everything
 * @has_failed: some bio has failed through its fault
 * @dirty: some sector may be cached
 * @length: in sectors, with the log
 * @unwritten: writes in flight that have yet to take effect
 * @flushes: in flight
 * @writes: likewise, but for those of a log
 * @lane_writes: and but for those of a fusion area's units
 * @flaws: by block
 * @write_faults: by block, how many more writes fail there, unless all is calm
 * @area_failed_at: when a block of a fusion area last failed
 * @replica_ends: by block of its scratch space, the place after the unit that was last sent there
 * @has_failed_at: by block
 * @read_withheld_at: by block, where the driver failed a read because the device had failed
 * @sectors: by position; @cached is when it was written, or 0 once on @media;
 *	@redundant if a sync, a log, a repair or a unit wrote it, which needs no bitmap bit
 */
struct disk {
	struct block_device bdev;
	unsigned int id;
	unsigned int member;
	sector_t data_offset;
	enum disk_completion completion;
	unsigned int stalls;
	bool failfast;
	bool dead;
	bool has_failed;
	bool dirty;
	unsigned int length;
	struct list_head unwritten;
	unsigned int flushes;
	unsigned int writes;
	unsigned int lane_writes;
	u8 flaws[MAX_BLOCKS];
	u8 write_faults[MAX_BLOCKS];
	u64 area_failed_at;
	u64 replica_ends[MAX_BLOCKS];
	bool has_failed_at[MAX_BLOCKS];
	bool read_withheld_at[MAX_BLOCKS];
	struct disk_sector {
		u64 value, media, cached;
		bool redundant;
	} *sectors;
};

/* Full of garbage. */
void disk_init(struct disk *disk, unsigned int id, unsigned int member,
	       unsigned int log_sectors);
void disk_exit(struct disk *disk);

/* Behind the array's back, and durably. */
void disk_set(struct disk *disk, sector_t position, u64 value);

void disk_flush(struct disk *disk);
bool disk_caches_data(const struct disk *disk);
bool disk_caches_request(const struct disk *disk, unsigned int block);

/* What becomes of writes that are not durable when the power goes. */
enum fate { FATE_DROPPED, FATE_KEPT, FATE_TORN, FATE_REORDERED, NR_FATES };

/* Only checksums tell whole blocks that land in any order from torn ones. */
static inline unsigned int disk_fates(void)
{
	return sim.fusion ? NR_FATES : FATE_REORDERED;
}

/* While the machine still has its memory. */
void disk_power_cut(struct disk *disk, enum fate fate);

/* How many bios have failed on all disks, ever. */
extern unsigned long disk_failures;

#endif /* SIM_DISK_H */
