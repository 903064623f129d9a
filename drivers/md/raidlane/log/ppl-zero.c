// SPDX-License-Identifier: GPL-2.0
/*
 * Logging discards and write-zeroes in the partial parity log.
 *
 * A stripe that is about to be zeroed gets the entry of a full-stripe write, so a replay makes
 * its parity match whatever the crash has left of its data.  Writing that entry also replaces
 * any older one for the stripe, whose partial parity the zeroing would make wrong.
 *
 * A device may take long over a discard.  So the zeroing does not hold the writers up as a lane
 * would: they go on, and repeat its entries in every unit until it is durable.
 */

#include "device/targets.h"
#include "log/ppl.h"

/* Returns false if the log is full. */
static bool list_in(struct rl_ppl_log *plog, unsigned int offset)
{
	struct rl_ppl_zeroed *zeroed = &plog->zeroed;

	/* A member and its replacement share a log. */
	if (zeroed->listed && zeroed->offsets[zeroed->listed - 1] == offset)
		return true;
	if (zeroed->listed == RL_PPL_ZEROED_STRIPES)
		return false;
	zeroed->offsets[zeroed->listed++] = offset;
	return true;
}

/* List a stripe in the logs that a lane would use for it.  Returns false if one is full. */
static bool list_stripe(struct rl_ppl *ppl, unsigned int offset)
{
	struct rl_devices *devices = &ppl->engine->devices;
	const struct rl_layout *layout = devices->layout;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int parity, count, found = 0;
	struct rl_stripe stripe;
	struct rl_place place;

	rl_layout_stripe(layout, (ppl->first_zeroed + offset) << layout->chunk_shift, &stripe);
	for (parity = 0; layout->pool && parity < layout->parity; parity++) {
		rl_layout_place(layout, &stripe, layout->data + parity, &place);
		count = rl_targets(devices, &stripe, &place, 1U << layout->chunk_shift, targets);
		found += count;
		while (count--)
			if (!list_in(rl_ppl_log_on(ppl, parity, targets[count].member), offset))
				return false;
	}
	rl_layout_place(layout, &stripe, layout->data, &place);
	return found || list_in(rl_ppl_log_on(ppl, 0, place.member), offset);
}

/* Have each unit from now on name those of the listed stripes that are among the first @count. */
static void publish(struct rl_ppl *ppl, unsigned int count)
{
	struct rl_ppl_log *plog;

	spin_lock(&ppl->lock);
	rl_for_each_ppl_log(plog, ppl) {
		struct rl_ppl_zeroed *zeroed = &plog->zeroed;

		while (zeroed->listed && zeroed->offsets[zeroed->listed - 1] >= count)
			zeroed->listed--;
		WRITE_ONCE(zeroed->published, zeroed->listed);
	}
	spin_unlock(&ppl->lock);
}

static void put_awaited(struct rl_ppl *ppl)
{
	if (atomic_dec_and_test(&ppl->awaited))
		complete(&ppl->announced);
}

/* Wait until each log with published stripes has a new unit, and the superblocks are current. */
static void announce(struct rl_ppl *ppl)
{
	struct rl_ppl_log *plog;

	init_completion(&ppl->announced);
	atomic_set(&ppl->awaited, 1);
	rl_for_each_ppl_log(plog, ppl) {
		if (!plog->zeroed.listed)
			continue;
		atomic_inc(&ppl->awaited);
		/* Pairs with rl_ppl_take_request(). */
		smp_store_release(&plog->writer.wants_unit, true);
		rl_writer_wake(&plog->writer);
	}
	put_awaited(ppl);
	wait_for_completion(&ppl->announced);
}

u64 rl_ppl_begin_zeroing(struct rl_log *log, u64 first, u64 end, u64 multiple)
{
	struct rl_ppl *ppl = container_of(log, struct rl_ppl, log);
	u64 most = max_t(u64, RL_PPL_ZEROED_SECTORS >> ppl->format.layout->chunk_shift, multiple);
	unsigned int count = 0;

	might_sleep();

	ppl->first_zeroed = first;
	while (count < min(end - first, most) && list_stripe(ppl, count))
		count++;
	count = round_down(count, multiple);
	publish(ppl, count);
	announce(ppl);
	if (!rl_host_broken(ppl->engine->array))
		return first + count;
	publish(ppl, 0);
	return first;
}

void rl_ppl_end_zeroing(struct rl_log *log)
{
	struct rl_ppl *ppl = container_of(log, struct rl_ppl, log);

	might_sleep();

	rl_flush_and_wait(&ppl->engine->devices);
	/* Until the superblocks have a failure, only the entries say what the device missed. */
	if (rl_host_sb_pending(ppl->engine->array))
		announce(ppl);
	publish(ppl, 0);
}

void rl_ppl_take_request(struct rl_ppl_log *plog)
{
	/* Pairs with announce(): a unit that meets its request must have the published stripes. */
	plog->zeroed.requested = smp_load_acquire(&plog->writer.wants_unit);
	if (plog->zeroed.requested)
		WRITE_ONCE(plog->writer.wants_unit, false);
}

void rl_ppl_add_zeroed(struct rl_ppl_log *plog)
{
	struct rl_ppl *ppl = rl_ppl_of(plog->writer.engine);
	const struct rl_layout *layout = ppl->format.layout;
	struct rl_ppl_extent extent = {
		.sectors = 1U << layout->chunk_shift,
		.slots = layout->data,
	};
	unsigned int i, parity;

	if (likely(!READ_ONCE(plog->zeroed.published)))
		return;
	spin_lock(&ppl->lock);
	for (i = 0; i < plog->zeroed.published; i++) {
		extent.position = (ppl->first_zeroed + plog->zeroed.offsets[i]) * extent.sectors;
		rl_for_each_copy(parity, plog)
			rl_ppl_add(&ppl->format, plog->headers[parity], &extent,
				   plog->members[parity], RL_PPL_CHECKSUM_SEED);
	}
	spin_unlock(&ppl->lock);
}

void rl_ppl_unit_durable(struct rl_writer *writer)
{
	if (unlikely(container_of(writer, struct rl_ppl_log, writer)->zeroed.requested))
		put_awaited(rl_ppl_of(writer->engine));
}
