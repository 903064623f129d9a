/* SPDX-License-Identifier: GPL-2.0 */
/* Synchronous I/O for opening a log, while no lane is at work.  All of it sleeps. */
#ifndef RL_REPLAY_H
#define RL_REPLAY_H

#include "engine/core.h"
#include "format/source.h"

/**
 * struct rl_reader - lets a parser read a log from a device, with read-ahead
 * @source: what the parser sees
 * @bdev: the device
 * @start: where the log begins on it
 * @buffer: what was read last
 * @buffer_start: its first sector, counted from @start
 * @buffer_end: and the one after its last
 */
struct rl_reader {
	struct rl_source source;
	struct block_device *bdev;
	sector_t start;
	void *buffer;
	sector_t buffer_start;
	sector_t buffer_end;
};

/* rl_reader_exit() is safe on a zeroed reader, and after a failure here. */
int rl_reader_init(struct rl_reader *reader);
void rl_reader_exit(struct rl_reader *reader);

/* Point a reader at a log. */
void rl_reader_open(struct rl_reader *reader, struct block_device *bdev, sector_t start,
		    sector_t sectors);

/* Read or write a device.  @data must be in the linear map.  Returns 0 or an errno. */
int rl_replay_io(struct block_device *bdev, sector_t sector, const void *data,
		 unsigned int bytes, blk_opf_t opf);

/* Read a member.  Returns 0, -ENODEV if it is known to lack the range, or -EIO. */
int rl_replay_read(struct rl_engine *engine, const struct rl_place *place,
		   unsigned int sectors, void *data);

/* Write within one block of a member and of its replacement.  Errors go to the host. */
void rl_replay_write(struct rl_engine *engine, const struct rl_place *place,
		     unsigned int sectors, const void *data);

/* The same, but only to the replacement, if there is one. */
void rl_replay_mirror(struct rl_engine *engine, const struct rl_place *place,
		      unsigned int sectors, const void *data);

#endif /* RL_REPLAY_H */
