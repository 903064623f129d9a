/* SPDX-License-Identifier: GPL-2.0 */
/* Pieces: the unit of work that a lane is given. */
#ifndef RL_PIECE_H
#define RL_PIECE_H

#include <linux/blk_types.h>
#include <linux/list.h>
#include <linux/llist.h>

#include "lib/blocks.h"

struct rl_piece_ops;
struct rl_request;

/**
 * struct rl_piece - the part of a request, or of background work, that lies in one row
 * @link: in a row's queue, or in a strip's list
 * @joined: in a lane's list of pieces that have joined it
 * @request: the request that it is part of, or NULL if it has no bio
 * @iter: with @request, the piece's data in the request's bio
 * @ops: without @request, the callbacks to the piece's owner
 * @owner: for the use of @ops
 * @row: the row's number, which is its first position >> engine->row_shift
 * @start: the first sector, from the start of the row
 * @end: the sector after the last, from the start of the row
 * @slot: the data slot; a background job covers all slots, and has 0 here
 * @job: an enum rl_job
 * @stream: part of a sequential stream that has several writes in flight
 * @has_active_io: its owner holds a reference on md's active_io for it
 * @failed: the piece ends with an I/O error
 */
struct rl_piece {
	union {
		struct list_head link;
		struct llist_node joined;
	};
	struct rl_request *request;
	union {
		struct bvec_iter iter;
		struct {
			const struct rl_piece_ops *ops;
			void *owner;
		};
	};
	u64 row;
	u16 start;
	u16 end;
	u16 slot;
	u8 job;
	bool stream;
	bool has_active_io;
	bool failed;
};

/* The blocks that a piece touches. */
static inline u16 rl_piece_blocks(const struct rl_piece *piece)
{
	return rl_blocks(piece->start / PAGE_SECTORS,
			 DIV_ROUND_UP(piece->end, PAGE_SECTORS));
}

#endif /* RL_PIECE_H */
