// SPDX-License-Identifier: GPL-2.0
/* Passing part of a request on to an engine. */

#include "engine/core.h"
#include "engine/frontend.h"

void rl_part_init(struct bio *part, struct bio *bio, sector_t start, sector_t end)
{
	WARN_ON_ONCE(start < bio->bi_iter.bi_sector || start >= end || end > bio_end_sector(bio));

	/* Only integrity or crypto data can fail to clone, and lanes use neither. */
	if (bio_init_clone(bio->bi_bdev, part, bio, GFP_NOWAIT)) {
		rl_bio_init(part, bio->bi_bdev, bio->bi_io_vec, 0, bio->bi_opf);
		part->bi_vcnt = bio->bi_vcnt;
		part->bi_iter = bio->bi_iter;
	}
	bio_advance_iter(bio, &part->bi_iter, (start - bio->bi_iter.bi_sector) << SECTOR_SHIFT);
	part->bi_iter.bi_size = (end - start) << SECTOR_SHIFT;
	part->bi_opf &= ~(REQ_PREFLUSH | REQ_SWAP);
}

void rl_engine_submit_part(struct rl_engine *engine, struct bio *part)
{
	rl_engine_submit(engine, part, rl_host_add_part(engine->array, part));
}
