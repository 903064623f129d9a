/* SPDX-License-Identifier: GPL-2.0 */
/* Synchronous I/O for opening a log, while no lane is running.  All the I/O sleeps. */
#ifndef RL_REPLAY_H
#define RL_REPLAY_H

#include "engine/core.h"
#include "format/source.h"

/**
 * struct rl_reader - lets a parser read a log from a device, with read-ahead
 * @source: the interface for the parser
 * @bdev: the device
 * @start: the log's first sector on @bdev
 * @buffer: the sectors that were read last
 * @buffer_start: the first sector in @buffer, counted from @start
 * @buffer_end: the sector after the last in @buffer
 */
struct rl_reader {
	struct rl_source source;
	struct block_device *bdev;
	sector_t start;
	void *buffer;
	sector_t buffer_start;
	sector_t buffer_end;
};

/* Returns 0 or -ENOMEM.  rl_reader_exit() is safe after either, and on a zeroed reader. */
int rl_reader_init(struct rl_reader *reader);
void rl_reader_exit(struct rl_reader *reader);

/* Point a reader at the log that has @sectors from @start on @bdev.  Does no I/O. */
void rl_reader_open(struct rl_reader *reader, struct block_device *bdev, sector_t start,
		    sector_t sectors);

/* Read or write a device.  @data must be in the linear map.  Returns 0 or an errno. */
int rl_replay_io(struct block_device *bdev, sector_t sector, const void *data,
		 unsigned int bytes, blk_opf_t opf);

/*
 * Read @sectors of a stripe's slot, from the stripe's position on.  Returns 0, -EIO, or -ENODEV
 * if the slot's member is missing, is not recovered this far, or has bad blocks in the range.
 */
int rl_replay_read(struct rl_engine *engine, const struct rl_stripe *stripe, unsigned int slot,
		   unsigned int sectors, void *data);

/* Write within one block of a slot, to all its targets.  Errors are reported to the host. */
void rl_replay_write(struct rl_engine *engine, const struct rl_stripe *stripe, unsigned int slot,
		     unsigned int sectors, const void *data);

/* Like rl_replay_write(), but write only to the slot's second target, if it has one. */
void rl_replay_mirror(struct rl_engine *engine, const struct rl_stripe *stripe, unsigned int slot,
		      unsigned int sectors, const void *data);

#endif /* RL_REPLAY_H */
