// SPDX-License-Identifier: GPL-2.0
/* Work that has no bio: starting it row by row, and md's syncs. */

#include "device/targets.h"
#include "engine/row.h"
#include "engine/sync.h"
#include "layout/pool.h"

void rl_submit_piece(struct rl_engine *engine, const struct rl_piece *model)
{
	struct rl_piece *piece;

	WARN_ON_ONCE(model->request || !model->ops);

	rl_keep_census(engine);
	down(&engine->sync_rows);
	piece = mempool_alloc(&engine->pieces, GFP_NOIO);
	*piece = *model;
	rl_row_enter(engine, piece, true);
}

void rl_submit_rows(struct rl_engine *engine, const struct rl_piece *model,
		    sector_t position, unsigned int sectors)
{
	struct rl_piece piece = *model;

	while (sectors) {
		unsigned int done = rl_piece_place(engine, &piece, position, sectors);

		rl_submit_piece(engine, &piece);
		position += done;
		sectors -= done;
	}
}

void rl_owned_piece_done(struct rl_engine *engine, struct rl_piece *piece,
			 unsigned int mismatched)
{
	/* The owner is told last, because the engine may then be freed. */
	const struct rl_piece copy = *piece;

	mempool_free(piece, &engine->pieces);
	up(&engine->sync_rows);
	copy.ops->done(engine, &copy, mismatched);
}

static void sync_done(struct rl_engine *engine, const struct rl_piece *piece,
		      unsigned int mismatched)
{
	rl_host_sync_done(engine->array, piece->end - piece->start, mismatched);
}

static const struct rl_piece_ops sync_ops = {
	.done = sync_done,
};

void rl_engine_sync(struct rl_engine *engine, enum rl_job job,
		    sector_t position, unsigned int sectors)
{
	const struct rl_piece model = { .job = job, .ops = &sync_ops };

	WARN_ON_ONCE(!rl_job_is_sync(job));

	rl_submit_rows(engine, &model, position, sectors);
}

/*
 * Most stripes of a pool have no chunk on a given member.  Skip them here, or they
 * would take the lanes from the stripes that need rebuilding.
 */
void rl_engine_rebuild_pool(struct rl_engine *engine, sector_t position, unsigned int sectors,
			    bool only_pairs)
{
	unsigned int chunk = 1U << engine->layout.chunk_shift, passed = 0;

	might_sleep();

	while (sectors) {
		unsigned int step = min_t(unsigned int, sectors, chunk - (position & (chunk - 1)));
		struct rl_stripe stripe;

		rl_pool_stripe(&engine->layout, position, &stripe);
		if ((!only_pairs || rl_pool_is_urgent(&engine->devices, &stripe)) &&
		    rl_pool_needs_rebuild(&engine->devices, &stripe, step))
			rl_engine_sync(engine, RL_JOB_REBUILD, position, step);
		else
			passed += step;
		position += step;
		sectors -= step;
	}
	if (passed)
		rl_host_sync_done(engine->array, passed, 0);
}
