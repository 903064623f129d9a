// SPDX-License-Identifier: GPL-2.0
/*
 * A member device.  It does all that the block layer allows: a bio takes effect
 * at either end of its flight, a failed write lands in part, and a flush covers
 * only what was written before it was issued.
 */

#include "disk.h"
#include "kernel/lock.h"
#include "load.h"
#include "md/md.h"
#include "oracle/oracle.h"

static u64 transfer[MAX_LOG_SECTORS];
unsigned long disk_failures;

static struct disk *disk_of(struct bio *bio)
{
	return container_of(bio->bi_bdev, struct disk, bdev);
}

static sector_t position_of(struct bio *bio)
{
	sector_t sector = bio->bi_iter.bi_sector - disk_of(bio)->data_offset;

	if (bio_sectors(bio) && sim.pool && sector >= POOL_LOG_SECTOR)
		return sim.span + sector - POOL_LOG_SECTOR;
	return bio_sectors(bio) ? position_at(disk_of(bio)->member, sector) : 0;
}

static bool is_for_log(struct bio *bio)
{
	return bio_sectors(bio) && position_of(bio) >= sim.span;
}

/* Of a bio's sector number @i.  A pool's next chunk is at some other position. */
static sector_t position_in(struct bio *bio, unsigned int i)
{
	struct disk *disk = disk_of(bio);

	if (!sim.pool || is_for_log(bio))
		return position_of(bio) + i;
	return position_at(disk->member, bio->bi_iter.bi_sector - disk->data_offset + i);
}

/* Of the data area. */
#define for_each_block(block, bio)						\
	for (unsigned int _i = 0; !is_for_log(bio) && _i < bio_sectors(bio) &&	\
	     (block = position_in(bio, _i) / PAGE_SECTORS, true);		\
	     _i += PAGE_SECTORS - (bio->bi_iter.bi_sector + _i) % PAGE_SECTORS)

static void destage(struct disk_sector *sector)
{
	sector->media = sector->value;
	sector->cached = 0;
}

void disk_set(struct disk *disk, sector_t position, u64 value)
{
	disk->sectors[position] = (struct disk_sector){ value, value };
}

static void flush_before(struct disk *disk, u64 time)
{
	struct disk_sector *sector;

	if (!disk->dirty)
		return;
	disk->dirty = false;
	for (sector = disk->sectors; sector < disk->sectors + disk->length; sector++) {
		if (sector->cached >= time)
			disk->dirty = true;
		else if (sector->cached)
			destage(sector);
	}
}

void disk_flush(struct disk *disk)
{
	flush_before(disk, stamp());
}

bool disk_caches_data(const struct disk *disk)
{
	sector_t position;

	for (position = 0; position < sim.span; position++)
		if (disk->sectors[position].cached)
			return true;
	return false;
}

bool disk_caches_request(const struct disk *disk, unsigned int block)
{
	const struct disk_sector *sector = &disk->sectors[block * PAGE_SECTORS];
	unsigned int i;

	for (i = 0; i < PAGE_SECTORS; i++)
		if (sector[i].cached && !sector[i].redundant)
			return true;
	return false;
}

static void fail_block(struct disk *disk, unsigned int block)
{
	disk->has_failed_at[block] = true;
	if (ring_may_lack_parity(block))
		disk->area_failed_at = now;
	loss_note(home_of(disk->member, block), block);
}

/* Had the bio been merged with a read of the block beside it, that would fail both. */
static bool borders_on_flaw(struct disk *disk, struct bio *bio)
{
	unsigned int first = position_of(bio) / PAGE_SECTORS;
	unsigned int end = (position_of(bio) + bio_sectors(bio)) / PAGE_SECTORS;

	return !(bio->bi_opf & REQ_NOMERGE) && !is_for_log(bio) &&
	       ((first && disk->flaws[first - 1]) || (end < sim.blocks && disk->flaws[end]));
}

static bool do_read(struct disk *disk, struct bio *bio)
{
	bool optional = bio->bi_opf & (REQ_RAHEAD | REQ_FAILFAST_DEV);
	unsigned int block, i;
	bool ok = true;

	for_each_block(block, bio) {
		if (disk->dead || disk->flaws[block] || goes_wrong(sim.read_error_odds)) {
			fail_block(disk, block);
			ok = false;
		}
	}
	if (is_for_log(bio) && (disk->dead || goes_wrong(sim.read_error_odds * 20)))
		ok = false;
	/* These fail for no fault, so they are no excuse for anything. */
	if ((optional && one_in(4)) || (borders_on_flaw(disk, bio) && one_in(2)))
		ok = false;

	for (i = 0; i < bio_sectors(bio); i++)
		transfer[i] = ok ? disk->sectors[position_in(bio, i)].value : random64();
	bio_scatter(bio, transfer);
	return ok;
}

/* A block that would not read is mended with what it held, and needs no bit. */
static bool may_be_mended(unsigned int member, unsigned int block)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		if ((rdev->disk.has_failed_at[block] || rdev->disk.read_withheld_at[block]) &&
		    home_of(rdev->disk.member, block) == home_of(member, block))
			return true;
	return false;
}

/* Nor does what a sync, a log or a fusion area's unit writes. */
static bool needs_bit(struct disk *disk, struct bio *bio, unsigned int block)
{
	return !bio->for_sync && !is_for_log(bio) && !ring_is_direct(disk->member, block) &&
	       !may_be_mended(disk->member, block);
}

static void store(struct disk *disk, struct bio *bio, unsigned int odds)
{
	bool durable = !disk->bdev.write_cache || (bio->bi_opf & REQ_FUA && odds == 1);
	bool keep_older = disk->flushes || one_in(4), lands = true, redundant = false;
	unsigned int grain = odds == 1 ? 1 : pick(1, PAGE_SECTORS, 4096 / SECTOR_SIZE);
	unsigned int i;

	if (bio_op(bio) == REQ_OP_WRITE)
		bio_gather(bio, transfer);
	else
		memset(transfer, 0, bio->bi_iter.bi_size);

	for (i = 0; i < bio_sectors(bio); i++) {
		sector_t position = position_in(bio, i);
		struct disk_sector *sector = &disk->sectors[position];

		if (!i || !(position % PAGE_SECTORS))
			redundant = !needs_bit(disk, bio, position / PAGE_SECTORS);
		if (odds != 1 && !(i % grain))
			lands = one_in(odds);
		if (!lands)
			continue;
		if (keep_older)
			destage(sector);
		sector->value = transfer[i];
		sector->cached = now;
		sector->redundant = redundant;
		if (durable)
			destage(sector);
		else
			disk->dirty = true;
	}
}

/* A fusion area has to tell such a block from one that had been durable. */
static void spoil_last_block(struct disk *disk, struct bio *bio)
{
	unsigned int block = position_in(bio, bio_sectors(bio) - 1) / PAGE_SECTORS;

	if (sim.fusion && sim.flaws && !is_for_log(bio) && ring_is_direct(disk->member, block) &&
	    goes_wrong(3))
		disk->flaws[block] = FLAW_LATENT;
}

void disk_power_cut(struct disk *disk, enum fate fate)
{
	static const unsigned int odds[NR_FATES] = { [FATE_KEPT] = 1, [FATE_TORN] = 2 };
	struct disk_sector *sector;
	bool lands = false;
	struct bio *bio;

	list_for_each_entry(bio, &disk->unwritten, unwritten) {
		store(disk, bio, disk->dead ? 0 : fate == FATE_REORDERED ? below(2) : odds[fate]);
		spoil_last_block(disk, bio);
	}
	INIT_LIST_HEAD(&disk->unwritten);

	for (sector = disk->sectors; sector < disk->sectors + disk->length; sector++) {
		if (fate == FATE_REORDERED && !((sector - disk->sectors) % PAGE_SECTORS))
			lands = one_in(2);
		if (sector->cached && !(fate == FATE_REORDERED ? lands : one_in(odds[fate])))
			sector->value = sector->media;
		destage(sector);
	}
	disk->flushes = 0;
	disk->writes = 0;
	disk->lane_writes = 0;
}

static void check_intent(struct disk *disk, struct bio *bio)
{
	unsigned int block;

	check(!md.read_only || md.opening, "a read-only array is written to");
	for_each_block(block, bio) {
		const struct side *side = side_at(block);

		check(side || bio->for_sync,
		      "a request writes to block %u, which neither layout has", block);
		if (needs_bit(disk, bio, block))
			bitmap_check_write(block * PAGE_SECTORS - side->offset);
	}
}

static bool meets_write_fault(struct disk *disk, struct bio *bio)
{
	unsigned int block;

	for_each_block(block, bio)
		if (disk->write_faults[block] && !sim.calm)
			return disk->write_faults[block]--;
	return false;
}

static bool do_write(struct disk *disk, struct bio *bio)
{
	unsigned int block;

	if (disk->dead || goes_wrong(sim.write_error_odds) || meets_write_fault(disk, bio)) {
		store(disk, bio, disk->dead ? 0 : pick(0, 2));
		for_each_block(block, bio)
			fail_block(disk, block);
		return false;
	}
	store(disk, bio, 1);
	for_each_block(block, bio)
		disk->flaws[block] = disk->flaws[block] >= FLAW_WEARING ? FLAW_WORN : FLAW_NONE;
	return true;
}

static bool do_flush(struct disk *disk, struct bio *bio)
{
	if (disk->dead || goes_wrong(sim.write_error_odds * 4))
		return false;
	flush_before(disk, bio->issued);
	return true;
}

static void execute(struct disk *disk, struct bio *bio)
{
	bool ok;

	stamp();
	if (bio->bi_opf & REQ_PREFLUSH) {
		ok = do_flush(disk, bio);
	} else if (op_is_write(bio_op(bio))) {
		cuts_at_write();
		list_del(&bio->unwritten);
		ok = do_write(disk, bio);
	} else {
		ok = do_read(disk, bio);
	}
	bio->executed = true;
	if (!ok) {
		bio->bi_status = BLK_STS_IOERR;
		disk->has_failed = true;
		disk_failures++;
	}
	trace("disk %u: op %#x, %llu+%u%s", disk->id, bio->bi_opf,
	      position_of(bio), bio_sectors(bio), ok ? "" : " fails");
}

/* A quiesce need not wait for a fusion area's units. */
static bool is_for_lane(struct bio *bio)
{
	return !is_for_log(bio) &&
	       !ring_is_direct(disk_of(bio)->member, position_of(bio) / PAGE_SECTORS);
}

static void finish(struct bio *bio)
{
	struct disk *disk = disk_of(bio);

	if (!bio->executed)
		execute(disk, bio);
	if (bio->bi_opf & REQ_PREFLUSH) {
		disk->flushes--;
	} else if (op_is_write(bio_op(bio))) {
		check_intent(disk, bio);
		disk->writes -= !is_for_log(bio);
		traffic.zeroings_in_flight -= sim.log == LOG_PPL && !is_for_log(bio) &&
					      bio_op(bio) == REQ_OP_WRITE_ZEROES;
		disk->lane_writes -= bio->for_lane;
	}
	/* A driver may have used it up. */
	bio->bi_iter = (struct bvec_iter){};
	bio_endio(bio);
}

static void interrupt(struct timer *timer)
{
	finish(container_of(timer, struct bio, timer));
}

static void note_zeroing(struct bio *bio)
{
	if (bio_op(bio) == REQ_OP_WRITE_ZEROES && !is_for_log(bio)) {
		traffic.zeroings++;
		traffic.zeroings_in_flight++;
	} else if (bio_op(bio) == REQ_OP_WRITE && is_for_log(bio) && traffic.zeroings_in_flight) {
		traffic.units_in_zeroing++;
	} else {
		return;
	}
	wake_channel(&traffic);
}

static void begin(struct disk *disk, struct bio *bio)
{
	bio->issued = stamp();
	if (bio->bi_opf & REQ_PREFLUSH) {
		disk->flushes++;
	} else if (op_is_write(bio_op(bio))) {
		check_intent(disk, bio);
		disk->writes += !is_for_log(bio);
		bio->for_lane = is_for_lane(bio);
		disk->lane_writes += bio->for_lane;
		list_add_tail(&bio->unwritten, &disk->unwritten);
	}
	if (sim.log == LOG_PPL)
		note_zeroing(bio);
}

static void issue(struct bio *bio)
{
	u64 ticks = spread(sim.latency_bits);

	begin(disk_of(bio), bio);
	if (!(bio->bi_opf & REQ_PREFLUSH) && one_in(2))
		execute(disk_of(bio), bio);
	if (bio_op(bio) == REQ_OP_READ && !bio->for_sync && one_in(disk_of(bio)->stalls))
		ticks += 5 * sim.jiffy_ticks;
	/* Long enough for other writes to go through a log meanwhile. */
	if (bio_op(bio) == REQ_OP_WRITE_ZEROES && sim.log == LOG_PPL && one_in(4))
		ticks += below(1U << (sim.latency_bits + 3));
	if (bio_op(bio) == REQ_OP_WRITE && sim.fusion && bio_sectors(bio) && !bio->for_sync &&
	    one_in(disk_of(bio)->stalls))
		ticks += 5 * sim.jiffy_ticks;
	/* Long enough for the disk to be failed meanwhile, and the flush to be given up. */
	if (bio->bi_opf & REQ_PREFLUSH && (disk_of(bio)->dead || disk_of(bio)->stalls) && one_in(2))
		ticks += 5 * sim.jiffy_ticks;
	timer_start(&bio->timer, ticks, interrupt);
}

static void complete_at_once(struct disk *disk, struct bio *bio)
{
	begin(disk, bio);
	if (disk->completion == COMPLETES_UNDER_RCU) {
		rcu_read_lock();
		finish(bio);
		rcu_read_unlock();
	} else if (disk->completion == COMPLETES_UNDER_LOCK) {
		preempt_disable();
		finish(bio);
		preempt_enable();
	} else {
		finish(bio);
	}
}

/* An outlet serves one disk.  Zeroing and a log's replay have nothing else to do. */
static bool may_wait_for_tag(struct bio *bio)
{
	return strstr(running->name, "-out") || bio_op(bio) == REQ_OP_WRITE_ZEROES ||
	       bio_is_awaited(bio) || running->awaits_all;
}

static void submit(struct bio *bio)
{
	struct disk *disk = disk_of(bio);
	bool busy = one_in(sim.busy_odds);

	check(bio->bi_opf & REQ_PREFLUSH ? !bio_sectors(bio) :
	      bio_sectors(bio) && position_of(bio) < disk->length &&
	      position_in(bio, bio_sectors(bio) - 1) < (is_for_log(bio) ? disk->length : sim.span),
	      "disk %u gets %u sectors at %llu", disk->id, bio_sectors(bio), position_of(bio));
	check(!sim.pool || is_for_log(bio) || ring_is_scratch(position_of(bio) / PAGE_SECTORS) ||
	      position_of(bio) % sim.first.chunk_sectors + bio_sectors(bio) <=
	      sim.first.chunk_sectors, "disk %u gets a bio across chunks", disk->id);

	check(!(bio->bi_opf & REQ_NOWAIT) || disk->bdev.has_tags || disk->bdev.synchronous,
	      "disk %u is stacked, and may take a refusal for a fault", disk->id);

	if (!(bio->bi_opf & REQ_NOWAIT)) {
		might_sleep();
		check(!disk->bdev.has_tags || may_wait_for_tag(bio),
		      "disk %u could hold up all that %s has to do", disk->id, running->name);
		if (busy)
			sleep_ticks(spread(sim.latency_bits));
	} else if (busy) {
		bio->bi_status = pick(BLK_STS_AGAIN, BLK_STS_NOTSUPP);
		running->refused_sync = bio->for_sync ? bio : NULL;
		bio_endio(bio);
		running->refused_sync = NULL;
		return;
	}

	if (disk->completion == COMPLETES_IN_INTERRUPT)
		blk_plug_bio(bio);
	else
		complete_at_once(disk, bio);
}

static void withheld(struct bio *bio)
{
	unsigned int block;

	if (bio_op(bio) == REQ_OP_READ)
		for_each_block(block, bio)
			disk_of(bio)->read_withheld_at[block] = true;
}

void disk_init(struct disk *disk, unsigned int id, unsigned int member,
	       unsigned int log_sectors)
{
	static const struct gendisk plain = { "sim" }, loop = { "loop", LOOP_MAJOR };
	sector_t position;

	*disk = (struct disk){ .bdev = { "", submit, issue, withheld }, .id = id, .member = member };
	snprintf(disk->bdev.name, sizeof(disk->bdev.name), "disk %u", id);
	disk->bdev.bd_disk = one_in(20) ? &loop : &plain;
	disk->failfast = one_in(4);
	disk->bdev.write_cache = sim.caches == CACHES_SOME ? one_in(2) : sim.caches == CACHES_ALL;
	disk->data_offset = (sector_t)below(3) << 33;
	if (one_in(sim.inline_odds))
		disk->completion = pick(COMPLETES_IN_SUBMIT, COMPLETES_IN_SUBMIT,
					COMPLETES_IN_SUBMIT, COMPLETES_UNDER_RCU,
					COMPLETES_UNDER_LOCK);
	disk->bdev.synchronous = disk->completion != COMPLETES_IN_INTERRUPT &&
				 one_in(sim.synchronous_odds);
	disk->bdev.has_tags = !disk->bdev.synchronous && !one_in(3);
	disk->stalls = one_in(sim.slow_disk_odds) ? pick(1, 1, 4) : 0;
	disk->length = sim.span + log_sectors;
	INIT_LIST_HEAD(&disk->unwritten);
	disk->sectors = must_calloc(disk->length * sizeof(*disk->sectors));
	for (position = 0; position < disk->length; position++)
		disk_set(disk, position, random64());
}

void disk_exit(struct disk *disk)
{
	free(disk->sectors);
}
