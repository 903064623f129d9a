/* SPDX-License-Identifier: GPL-2.0 */
/* Requests: bios that are in the engine. */
#ifndef RL_REQUEST_H
#define RL_REQUEST_H

#include <linux/bio.h>
#include <linux/workqueue.h>

#include "device/flush.h"
#include "device/send.h"
#include "engine/piece.h"

struct rl_engine;

/* How a request relates to the writes before it.  Only a guess. */
enum rl_pattern {
	RL_PATTERN_RANDOM,
	RL_PATTERN_SEQUENTIAL,	/* a write that begins where a recent one ended */
	RL_PATTERN_STREAM,	/* one of several such writes that are in flight together */
};

/**
 * struct rl_direct - the part of a read that goes straight to one member
 * @iter: its data in the request's bio
 * @mbio: the member's bio, whose bi_private is the request
 * @retry: after @mbio has failed, the work that retries the read
 * @request: after @mbio has failed, the request
 * @refused: @mbio failed only because it had REQ_NOWAIT
 *
 * With Debian's struct bio, this just lets struct rl_request fit 256 bytes.  Any more
 * would double what each request allocates and clears.
 */
struct rl_direct {
	struct bvec_iter iter;
	union {
		struct rl_member_bio mbio;
		struct {
			struct work_struct retry;
			struct rl_request *request;
			bool refused;
		};
	};
};

/**
 * struct rl_request - a bio in the engine
 * @engine: the engine
 * @bio: the bio
 * @cookie: for rl_host_complete()
 * @pending: pieces and direct reads in flight, plus one for the splitter: the context that is
 *	splitting the request
 * @status: the first error
 * @pattern: an enum rl_pattern
 * @left: the part of @bio that has yet to be split; only the splitter uses it
 * @work: continues the split, or does the zeroing, in a context that may sleep
 * @flushing: waits for the flush of REQ_PREFLUSH, before the split begins
 * @first: the first piece, embedded to spare most requests a second allocation
 * @first_direct: used instead of @first if the start of a read needs no lane
 */
struct rl_request {
	struct rl_engine *engine;
	struct bio *bio;
	unsigned long cookie;
	atomic_t pending;
	blk_status_t status;
	u8 pattern;
	struct bvec_iter left;
	union {
		struct work_struct work;
		struct rl_flush_waiter flushing;
	};
	union {
		struct rl_piece first;
		struct rl_direct first_direct;
	};
};

/*
 * Drop a count on ->pending; the last completes the bio.  Any context.  The request, and
 * the engine with it, may be gone on return.
 */
void rl_request_put(struct rl_request *request);

/*
 * Have a thread split request->left.  The thread takes over the splitter's count on
 * request->pending.  Any context.
 */
void rl_request_defer(struct rl_request *request);

/* Split all of @iter into pieces, and hand them to their rows.  May sleep. */
void rl_request_use_lanes(struct rl_request *request, struct bvec_iter *iter);

/*
 * Free a piece of a request, and pass on its error.  Ends with rl_request_put(), so the
 * request and the engine may be gone on return.  Any context.
 */
void rl_request_piece_done(struct rl_engine *engine, struct rl_piece *piece);

#endif /* RL_REQUEST_H */
