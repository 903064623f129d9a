#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: mutants.sh DRIVER OUT COMPILER LDFLAGS OBJECT...
#
# Plant one bug at a time in a copy of a driver file.  The simulator must fail
# with it, on a seed that passes without it.

set -uo pipefail

driver=$1 out=$2
read -ra compiler <<<"$3"
read -ra ldflags <<<"$4"
objects=("${@:5}")
patience=50000 tests=0 status=0
options=()

# FILE OLD NEW
build()
{
	local text

	text=$(<"$driver/$1")
	if [[ $text != *"$2"* ]]; then
		echo "# $1 no longer has: $2"
		return 1
	fi
	echo "${text/"$2"/"$3"}" >"$out/mutant.c"
	"${compiler[@]}" -w -c -o "$out/mutant.o" "$out/mutant.c" &&
		"${compiler[@]}" "${ldflags[@]}" -o "$out/mutant" \
			"${objects[@]/"$out/fast/driver/${1%.c}.o"/$out/mutant.o}"
}

hunt()
{
	local first log seed

	for ((first = 1; first < patience; first += 100)); do
		log=$("$out/mutant" "${options[@]}" $first 100 2>&1) && continue
		seed=$(sed -n 's/^# seed \([0-9]*\) fails.*/\1/p' <<<"$log")
		echo "# seed $seed: $(sed -n '3{s/^# //; s/^[0-9]* [^ ]* //; p}' <<<"$log")"
		"$out/fast/sim" "${options[@]}" "$seed" >/dev/null
		return
	done
	echo "# it survives $patience seeds"
	return 1
}

# NAME FILE OLD NEW
mutant()
{
	if build "${@:2}" && hunt; then
		echo "ok $((++tests)) $1"
	else
		echo "not ok $((++tests)) $1"
		status=1
	fi
}

echo "KTAP version 1"
echo "1..$(grep -c '^mutant ' "$0")"

mutant "Q goes by slots, not by members" layout/layout.c \
	'if (layout->parity == 2)' 'if (false)'
mutant "a claim overlooks a rival's entry" engine/table.c \
	' && !is_entry_of(rival, row);' ';'
mutant "a displacement can be interrupted" engine/table.c \
	'local_irq_save(flags);' 'flags = 0;'
mutant "a freeze does not wait for joiners" engine/row.c \
	'return !joins || !atomic_add_return(joins, &lane->arriving);' 'return true;'
mutant "a lane starts during a quiesce" engine/row.c \
	'if (atomic_read(&engine->quiesced))' 'if (false)'
mutant "a stream's end misses its wake-up" engine/gather.c \
	'rl_table_owner(&engine->table, before) != leader ||' ''
mutant "a read shuns a stalled member although another has failed it" engine/fault.c \
	'rl_strips_shun_none(lane);' ''
mutant "a read goes round a stalled member by parity that is not trusted" engine/strip.c \
	'!rl_host_may_detour(' 'false && !rl_host_may_detour('
mutant "the buffers have no reserve" engine/buffer.c \
	'< pool->reserve + shortfall' '< shortfall'
mutant "a lane goes on under a member's lock" engine/lane.c \
	'&& preemptible()' ''
mutant "FUA does not reach parity" engine/transfer.c \
	'if (op == REQ_OP_WRITE)' 'if (op == REQ_OP_WRITE && first->slot < lane->plan.data)'
mutant "a submitter's NOWAIT does not reach the members" engine/transfer.c \
	'!lane->nowait);' 'true);'
mutant "a worker sleeps on a member that is out of tags" engine/outlet.c \
	'!parcel->limited && refuses_cleanly(bio->bi_bdev)' 'false'
mutant "NOWAIT reaches a stacked member" engine/outlet.c \
	'bdev_synchronous(bio->bi_bdev) ||' 'true ||'
mutant "a refusal is taken for an error" engine/transfer.c \
	'if (rl_was_refused(bio))' 'if (false)'
mutant "an outlet stays idle with parcels in it" engine/outlet.c \
	'WRITE_ONCE(outlet->rdev, NULL);' ';'
mutant "a probe keeps the array for good" engine/probe.c \
	'rl_host_dismiss(engine->array, cookie);' ''
mutant "a refused flush counts as done" engine/flush.c \
	'if (rl_was_refused(bio)) {' 'if (rl_was_refused(bio)) bio->bi_status = 0; if (false) {'
mutant "a rewrite is not read back" engine/lane.c \
	'return rl_transfer_reread(lane);' 'return true;'
mutant "writes pass a replacement by" engine/lane.c \
	'return rl_transfer_write(lane, 1);' \
	'return lane->plan.job == RL_JOB_WRITE || rl_transfer_write(lane, 1);'
mutant "an unreadable block is not rewritten" engine/fault.c \
	'slot->mend |= buffer->blocks;' ';'
mutant "a retried read may be merged again" engine/transfer.c \
	'opf |= REQ_NOMERGE;' ';'
mutant "a read gives up while Q is left" engine/plan.c \
	'if (lost > left)' 'if (lost > left || (lost == 2 && plan->job == RL_JOB_READ))'
mutant "a rebuild hides what it could not recover" engine/fault.c \
	'report(lane, strip, target, missed, rl_host_unrecoverable);' ';'
mutant "parity is updated before it is resynced" engine/strip.c \
	'lane->plan.policy = RL_RMW_NEVER;' 'lane->plan.policy = RL_RMW_IF_FEWER_READS;'
mutant "unstable pages are not copied" engine/compute.c \
	'READ_ONCE(engine->tuning.skip_copy) && ' ''
mutant "unstable pages go to the journal" engine/compute.c \
	' && !engine->journal;' ';'
mutant "a repair takes one byte for proof" engine/scrub.c \
	'slot >= 0 && is_guilty(lane, slot, block, fresh)' \
	'slot >= 0 && (is_guilty(lane, slot, block, fresh) || true)'
mutant "a flush joins a round that has begun" engine/flush.c \
	'&waiter->link, &flusher->waiting' \
	'&waiter->link, list_empty(&flusher->covered) ? &flusher->waiting : &flusher->covered'
mutant "zeroing does not wait for lanes" engine/zero.c \
	'wait_event(engine->room, range_is_clear(engine));' ''
mutant "zeroing leaves old parity cached" engine/zero.c \
	'rl_cache_drop(&engine->cache, engine->fence.first, engine->fence.end);' ''
mutant "a refused piece leaks" engine/request.c \
	'if (!room)' 'if (false)'
mutant "a write goes ahead of its bitmap bit" intent/intent.c \
	'test_bit_acquire(region, intent->durable)' 'test_bit_acquire(region, intent->held)'
mutant "a sweep skips a segment" intent/intent.c \
	'for (segment = 0;' 'for (segment = 1;'
mutant "a bitmap reference goes back before a flush" intent/intent.c \
	'intent->flush(intent);' ''
mutant "a region that was written during the flush is let go" intent/intent.c \
	'if (test_bit(region, intent->touched))' 'if (clear_bit(region, intent->touched), false)'
mutant "zeroing gives its references back before a flush" engine/zero.c \
	'rl_intent_put_written(' 'rl_intent_put_range('
mutant "a flush that was given up still ends a round" engine/flush.c \
	'awaited = flush->awaited;' 'awaited = true;'
mutant "a PPL's replay passes a replacement by" engine/ppl-replay.c \
	'i = extent->slot; is_written(extent, i);' 'i = 0; false;'
mutant "a log is written without FUA" engine/writer.c \
	'REQ_OP_WRITE | REQ_FUA' 'REQ_OP_WRITE'
mutant "a PPL is reused before a flush" engine/writer.c \
	'writer->unflushed = true;' ''
mutant "a PPL entry spans a gap" engine/lane.c \
	'!rl_ppl_can_join(lane, piece)' 'false'
mutant "partial Q is computed like partial P" engine/ppl.c \
	'if (parity) {' 'if (false) {'
mutant "a PPL hides an unfinished resync" engine/ppl.c \
	'if (doubt)' 'if (false)'
mutant "a PPL is erased before its replay is durable" engine/ppl-replay.c \
	'rl_flush_and_wait(replay->engine);' ';'
mutant "the tail passes writes that are not flushed" engine/reclaim.c \
	'rl_flush_and_wait(engine);' ''
mutant "the tail passes staged blocks" engine/reclaim.c \
	'return pin ? min(' 'return false ? min('
mutant "a read overlooks staged blocks" engine/stage.c \
	'if (rl_stage_find(engine->journal, row))' 'if (false)'
mutant "a torn journal unit is applied" intent/journal.c \
	'if (le32_to_cpu(record->checksum[i]) !=' 'if (false && le32_to_cpu(record->checksum[i]) !='
mutant "a device passes for rebuilt after an error" engine/strip.c \
	'return !now[count].stale;' 'return true;'

options=(-r)
mutant "a checkpoint is not behind a flush" engine/reshape.c \
	'rl_flush_and_wait(reshape->to);' ''
mutant "a checkpoint does not wait for the last move" engine/reshape.c \
	'await_fill(step, &reshape->moves[!turn]);' ''
mutant "a step keeps what it could not write" engine/reshape.c \
	'step.trouble == RL_STEP_UNWRITABLE && !in_place' 'false'
mutant "a step in place outruns its backup" engine/reshape.c \
	'restripe->from.data == restripe->to.data ?' 'true ?'
mutant "an overwritten window is opened again" engine/reshape.c \
	'rl_router_ruin(reshape);' \
	'rl_router_close(reshape, rl_restripe_boundary(restripe, reshape->done));'
mutant "the room is a unit too large" layout/restripe.c \
	'return restripe->gap +' 'return rl_restripe_unit(restripe) + restripe->gap +'
mutant "the room takes in a stripe that is half moved" layout/restripe.c \
	'if (restripe->backwards && address.slot)' 'if (false)'
mutant "a window is not drained" engine/route.c \
	'wait_event(router->drained, window_is_drained(router));' ''
mutant "a write is let into the window" engine/route.c \
	'return start < end;' 'return start < end && bio_op(bio) != REQ_OP_WRITE;'
mutant "a parked request goes by the old boundary" engine/route.c \
	'router->checkpoint = checkpoint;' \
	'router->front = router->checkpoint; release_parked(router); router->checkpoint = checkpoint;'
mutant "a flush misses the members that are leaving" engine/route.c \
	'rl_flush(rl_wider_engine(reshape),' 'rl_flush(reshape->to,'
mutant "a flush misses the members that are new" engine/route.c \
	'rl_flush(rl_wider_engine(reshape),' 'rl_flush(reshape->from,'
mutant "a part's error is dropped" engine/route.c \
	'if (part->bi_status)' 'if (false)'
mutant "a submitter enters both engines" engine/route.c \
	'< detour->boundary && bio_end_sector(bio) > detour->boundary' '< 0'
mutant "a request goes past a shrunken array's end" engine/route.c \
	' || bio_end_sector(bio) > rl_restripe_sectors(restripe)' ''
mutant "new space is not zeroed" engine/move.c \
	'else if (sector >= move->blank)' 'else if (false)'
mutant "a fetch hides what it could not read" engine/move.c \
	'if (slot->failed & BIT(block))' 'if (false)'
mutant "a fill hides what it could not write" engine/fault.c \
	'rl_move_fail(lane);' ';'

options=(-p)
mutant "spare space passes for rebuilt" engine/pool.c \
	'targets[i].stale |= !rebuilt;' ';'
mutant "only a chain's last claim counts" engine/pool.c \
	'rebuilt &= rl_claims_rebuilt(' 'rebuilt = rl_claims_rebuilt('
mutant "a returning member misses writes" engine/pool.c \
	'if (!returning || count' 'if (true || count'
mutant "zeroing misses the spare space" engine/pool.c \
	'only_displaced && !is_displaced(engine, &place)' 'only_displaced'
mutant "zeroing runs on into the next template" layout/pool.c \
	'template_stripes(layout) - stripe->band * layout->members' '100000'
mutant "two squares share a chunk of the spare space" layout/pool.c \
	'from - (from > square)' 'from'
mutant "a pass over pairs vouches for all stripes" layout/claims.c \
	'end <= other->paired && is_pair(claims, layout, other, stripe)' 'end <= other->paired'
mutant "pairs leave out the spare space" layout/claims.c \
	'.reach = claims->taken,' '.reach = 0,'
mutant "a claim is covered before its pairs are spread" layout/claims.c \
	'claim->partners && claim->paired == RL_POOL_ALL' 'claim->partners'
mutant "a freed square stays a partner" layout/claims.c \
	'other->partners &= ~BIT(square);' ';'
mutant "errors are listed where the layout first put the chunk" engine/fault.c \
	'strip->targets[target].offset +' 'strip->place.sector +'

exit $status
