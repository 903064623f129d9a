// SPDX-License-Identifier: GPL-2.0
/* Synchronous I/O for opening a log, while no lane is running. */

#include <linux/blkdev.h>
#include <linux/slab.h>

#include "device/targets.h"
#include "log/replay.h"

#define BUFFER_BYTES	(8 * RL_SOURCE_MAX_BYTES)

int rl_replay_io(struct block_device *bdev, sector_t sector, const void *data,
		 unsigned int bytes, blk_opf_t opf)
{
	struct bio_vec vec;
	struct bio bio;
	int ret;

	rl_bio_init(&bio, bdev, &vec, 1, opf);
	bio.bi_iter.bi_sector = sector;
	__bio_add_page(&bio, virt_to_page(data), bytes, offset_in_page(data));
	ret = submit_bio_wait(&bio);
	bio_uninit(&bio);
	return ret;
}

static bool fill_buffer(struct rl_reader *reader, sector_t sector, sector_t sectors)
{
	reader->buffer_start = sector;
	reader->buffer_end = sector;
	if (rl_replay_io(reader->bdev, reader->start + sector, reader->buffer,
			 sectors << SECTOR_SHIFT, REQ_OP_READ))
		return false;
	reader->buffer_end += sectors;
	return true;
}

/* If the read-ahead fails, retry only the sectors asked for: the error may lie beyond them. */
static const void *read_source(struct rl_source *source, sector_t sector, unsigned int bytes)
{
	struct rl_reader *reader = container_of(source, struct rl_reader, source);
	sector_t ahead = min_t(sector_t, source->sectors - sector, BUFFER_BYTES >> SECTOR_SHIFT);
	sector_t sectors = bytes >> SECTOR_SHIFT;

	if ((sector < reader->buffer_start || sector + sectors > reader->buffer_end) &&
	    !fill_buffer(reader, sector, ahead) && !fill_buffer(reader, sector, sectors))
		return NULL;
	return reader->buffer + ((sector - reader->buffer_start) << SECTOR_SHIFT);
}

int rl_reader_init(struct rl_reader *reader)
{
	reader->source.read = read_source;
	reader->buffer = kmalloc(BUFFER_BYTES, GFP_KERNEL);
	return reader->buffer ? 0 : -ENOMEM;
}

void rl_reader_open(struct rl_reader *reader, struct block_device *bdev, sector_t start,
		    sector_t sectors)
{
	reader->source.sectors = sectors;
	reader->bdev = bdev;
	reader->start = start;
	reader->buffer_start = 0;
	reader->buffer_end = 0;
}

void rl_reader_exit(struct rl_reader *reader)
{
	kfree(reader->buffer);
}

static unsigned int slot_targets(struct rl_engine *engine, const struct rl_stripe *stripe,
				 unsigned int slot, unsigned int sectors, struct rl_target *targets)
{
	struct rl_place place;

	rl_layout_place(&engine->layout, stripe, slot, &place);
	return rl_targets(&engine->devices, stripe, &place, sectors, targets);
}

int rl_replay_read(struct rl_engine *engine, const struct rl_stripe *stripe, unsigned int slot,
		   unsigned int sectors, void *data)
{
	struct rl_target targets[RL_MAX_TARGETS];

	might_sleep();

	if (!slot_targets(engine, stripe, slot, sectors, targets) || targets->stale ||
	    targets->has_bad_blocks)
		return -ENODEV;
	return rl_replay_io(targets->bdev, targets->sector, data, sectors << SECTOR_SHIFT,
			    REQ_OP_READ) ? -EIO : 0;
}

/* Write to a slot's targets from index @first on. */
static void write_devices(struct rl_engine *engine, const struct rl_stripe *stripe,
			  unsigned int slot, unsigned int first, unsigned int sectors,
			  const void *data)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int i, count;

	might_sleep();

	count = slot_targets(engine, stripe, slot, sectors, targets);
	for (i = first; i < count; i++)
		if (rl_replay_io(targets[i].bdev, targets[i].sector, data,
				 sectors << SECTOR_SHIFT, REQ_OP_WRITE))
			rl_host_write_failed(engine->devices.side, targets[i].rdev,
					     targets[i].offset & ~(sector_t)(PAGE_SECTORS - 1),
					     PAGE_SECTORS);
}

void rl_replay_write(struct rl_engine *engine, const struct rl_stripe *stripe, unsigned int slot,
		     unsigned int sectors, const void *data)
{
	write_devices(engine, stripe, slot, 0, sectors, data);
}

void rl_replay_mirror(struct rl_engine *engine, const struct rl_stripe *stripe, unsigned int slot,
		      unsigned int sectors, const void *data)
{
	write_devices(engine, stripe, slot, 1, sectors, data);
}
