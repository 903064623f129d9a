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

/**
 * struct rl_direct - the part of a read that goes straight to one member
 * @iter: its data in the request's bio
 * @ticket: from the watch for stalls
 * @mbio: the member's bio, whose bi_private is the request
 * @retry: once that has failed
 * @request: from then on, what it is part of
 * @refused: whether the failure was for the sake of REQ_NOWAIT
 *
 * With Debian's struct bio, this just lets struct rl_request fit 256 bytes.  Any more
 * would double what each request allocates and clears.
 */
struct rl_direct {
	struct bvec_iter iter;
	u32 ticket;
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
 * @cookie: for the host
 * @pending: pieces and member bios in flight, and one for whoever splits it
 * @status: the first error
 * @stream: as in its pieces
 * @left: what is yet to be split, which belongs to whoever splits
 * @work: goes on with that in a context that may sleep
 * @flushing: before that, for REQ_PREFLUSH
 * @first: spares most requests a second allocation
 * @first_direct: the same, if the start of a read needs no lane
 */
struct rl_request {
	struct rl_engine *engine;
	struct bio *bio;
	unsigned long cookie;
	atomic_t pending;
	blk_status_t status;
	bool stream;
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

/* Have a thread split what is left.  It takes over the splitter's count.  Any context. */
void rl_request_defer(struct rl_request *request);

/* Send all of @iter to lanes.  Sleeps while there is no room. */
void rl_request_use_lanes(struct rl_request *request, struct bvec_iter *iter);

/* End a piece of a request, as rl_request_put() ends the request. */
void rl_request_piece_done(struct rl_engine *engine, struct rl_piece *piece);

#endif /* RL_REQUEST_H */
