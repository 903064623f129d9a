/* SPDX-License-Identifier: GPL-2.0 */
/* Streams: each CPU's small writes, on their way into units. */
#ifndef RL_FUSION_STREAM_H
#define RL_FUSION_STREAM_H

#include "engine/core.h"
#include "format/fusion.h"

struct rl_fused;
struct rl_fusion;
struct rl_unit;

/**
 * struct rl_stream - one CPU's state
 * @fusion: the area
 * @lock: guards the fields from @queue to @shallow.  It is taken before the area's lock.
 * @queue: the requests with blocks that are in no unit yet, oldest first
 * @blocks: how many such blocks there are; may be read without @lock
 * @sent: the number of the stream's newest unit, which may wrap
 * @written: the number of the newest one whose writes have ended
 * @last_sent: when the newest unit began, by local_clock()
 * @shallow: consecutive writes that found the stream idle
 * @starved: in the area's ->starved, under the area's lock
 * @room: where submitters wait while @queue is long
 * @refused: counts the small writes that have found the ring crowded
 * @counters: by enum rl_fusion_counter
 * @thread: makes units of @queue
 */
struct rl_stream {
	struct rl_fusion *fusion;
	spinlock_t lock;	/* see above */
	struct list_head queue;
	unsigned int blocks;
	unsigned int sent;
	unsigned int written;
	u64 last_sent;
	unsigned int shallow;
	struct list_head starved;
	wait_queue_head_t room;
	unsigned int refused;
	u64 counters[RL_FUSION_COUNTERS];
	struct rl_thread thread;
};

/* Both sleep.  rl_streams_exit() is safe on zeroes, and after a failed init. */
int rl_streams_init(struct rl_fusion *fusion, unsigned int minor);
void rl_streams_exit(struct rl_fusion *fusion);

static inline bool rl_stream_is_backlogged(const struct rl_stream *stream)
{
	return READ_ONCE(stream->blocks) >= RL_STREAM_BACKLOG;
}

/*
 * Queue a small write on this CPU's stream.  Works in any context, unless @may_send, which needs
 * one that may submit bios.  The area may be gone on return.
 */
void rl_stream_add(struct rl_fused *request, bool may_send);

/* Have the stream's thread look at its queue.  Any context. */
void rl_stream_kick(struct rl_stream *stream);

/* The writes of a unit of data have ended.  Any context.  The area may be gone on return. */
void rl_stream_unit_written(struct rl_unit *unit);

/*
 * Finish the weak units of data whose segment is sealed, and drop those whose segment never will
 * be.  For background work.
 */
void rl_streams_finish_weak(struct rl_fusion *fusion);

#endif /* RL_FUSION_STREAM_H */
