/* SPDX-License-Identifier: GPL-2.0 */
/* Units: consecutive places that are written together, each copy with a header. */
#ifndef RL_FUSION_UNIT_H
#define RL_FUSION_UNIT_H

#include "device/send.h"
#include "format/fusion.h"

struct rl_fused;
struct rl_fusion;
struct rl_stream;

/* The data in its places, and three copies of the header, each to a member and its replacement. */
#define RL_UNIT_MAX_WRITES	(1 + 3 * RL_MAX_TARGETS)

enum rl_unit_kind {
	RL_UNIT_DATA,		/* small writes, from a stream */
	RL_UNIT_TOMBSTONE,	/* for a write that goes home over mapped blocks */
	RL_UNIT_CARRY,		/* for a block that cannot go home */
};

/**
 * struct rl_unit_write - part of a unit, on its way to one device
 * @target: where it goes
 * @first: the first of the unit's vectors that it has
 * @count: how many of them
 * @ticket: from rl_stall_begin()
 * @mbio: the bio
 */
struct rl_unit_write {
	struct rl_target target;
	u8 first;
	u8 count;
	u32 ticket;
	struct rl_member_bio mbio;
};

/**
 * struct rl_unit - a unit
 * @fusion: the area
 * @link: in the area's ->units or ->free_units
 * @kind: an enum rl_unit_kind
 * @place: its first place
 * @count: how many places it has
 * @in_place: as in the header
 * @weak: it lacks a copy
 * @written: its entries and data are final, and its writes have ended
 * @first_block: for a tombstone, the first block that its request touches
 * @end_block: and the block after the last
 * @stream: for data, the stream that it came from
 * @number: for data, its number in that stream
 * @requests: for data, the request of each block
 * @sources: for data, where each block is in its request's bio
 * @header: the header's block
 * @vecs: the header, and then the data
 * @pending: the writes in flight, plus one while they are being sent
 * @nr_writes: how many of @writes it uses
 * @writes: room for RL_UNIT_MAX_WRITES writes
 *
 * The area's lock guards @link and @written.  The rest belongs to whoever began the unit.
 */
struct rl_unit {
	struct rl_fusion *fusion;
	struct list_head link;
	enum rl_unit_kind kind;
	u64 place;
	unsigned int count;
	unsigned int in_place;
	bool weak;
	bool written;
	u64 first_block;
	u64 end_block;
	struct rl_stream *stream;
	unsigned int number;
	struct rl_fused *requests[RL_AREA_RUN];
	struct bvec_iter sources[RL_AREA_RUN];
	struct rl_fusion_header *header;
	struct bio_vec vecs[1 + RL_AREA_RUN];
	atomic_t pending;
	unsigned int nr_writes;
	struct rl_unit_write *writes;
} ____cacheline_aligned_in_smp;

/* Both sleep.  rl_units_exit() is safe after a failed init. */
int rl_units_init(struct rl_fusion *fusion);
void rl_units_exit(struct rl_fusion *fusion);

/* Set the entry of a unit's place number @index.  Any data must be in its open place already. */
void rl_unit_describe(struct rl_unit *unit, unsigned int index, u64 entry);

/*
 * Write a unit whose places have all been described.  That ends in rl_stream_unit_written() for
 * data, and otherwise in rl_ring_written().  Needs task context, and sleeps only if @may_sleep.
 */
void rl_unit_send(struct rl_unit *unit, blk_opf_t flags, bool may_sleep);

#endif /* RL_FUSION_UNIT_H */
