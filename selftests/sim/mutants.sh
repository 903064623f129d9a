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
mutant "a claim overlooks a rival's entry" lib/table.c \
	' && !is_entry_of(rival, row);' ';'
mutant "a displacement can be interrupted" lib/table.c \
	'local_irq_save(flags);' 'flags = 0;'
mutant "a freeze does not wait for joiners" engine/row.c \
	'return !joins || !atomic_add_return(joins, &lane->arriving);' 'return true;'
mutant "a lane starts during a quiesce" engine/row.c \
	'if (atomic_read(&engine->quiesced))' 'if (false)'
mutant "a stream's end misses its wake-up" engine/gather.c \
	'owner_of(engine, before) != leader ||' ''
mutant "a read shuns a stalled member although another has failed it" engine/fault.c \
	'rl_survey_use_slow_members(lane);' ''
mutant "a read goes round a stalled member by parity that is not trusted" engine/survey.c \
	'!rl_host_may_detour(' 'false && !rl_host_may_detour('
mutant "the buffers have no reserve" lib/stock.c \
	'< stock->sizes.reserve + shortfall' '< shortfall'
mutant "a stock grows without limit" lib/stock.c \
	'if (!may_grow_to(stock, rl_stock_count(stock) + count, modest))
		return false;
	if (atomic_add_return(count, &stock->count) <= stock->sizes.most)' \
	'if (atomic_add_return(count, &stock->count))'
mutant "buffers leak on their way back to a shelf" lib/stock.c \
	'move_all(&loan.shelf->free, &borrower->stack);' 'borrower->stack.count = 0;'
mutant "ageing frees the depot's reserve" lib/stock.c \
	'shelf == &stock->depot ?' 'false ?'
mutant "buffers from the depot go back to a CPU's shelf" lib/stock.c \
	'borrower->loan.from_depot = true;' ''
mutant "a quiesce overlooks a lane that did not come from a shelf" lib/stock.c \
	'shelf->taken + 1);' 'shelf->taken + 0);'
mutant "the cache hands a buffer another node's page" lib/cache.c \
	'rl_trade_page(&entry->pages[block], pages[block]);' 'swap(entry->pages[block], *pages[block]);'
mutant "a narrow plan stays narrow when another slot's write joins" engine/lane.c \
	'if (!lane->one_slot)' 'if (false)'
mutant "a narrow plan stays narrow for a missing member" engine/survey.c \
	'absent || lane->troubled' 'false'
mutant "a thread is stopped while work is on its way to it" lib/thread.c \
	'synchronize_rcu();' ''
mutant "a thread is stopped while it is bound" lib/thread.c \
	'set_bound(thread, worker->task, false);' ';'
mutant "a lane goes on under a member's lock" engine/lane.c \
	'&& preemptible()' ''
mutant "FUA does not reach parity" engine/exec/transfer.c \
	'if (op == REQ_OP_WRITE)' 'if (op == REQ_OP_WRITE && first->result.slot < lane->plan.data)'
mutant "a submitter's NOWAIT does not reach the members" engine/exec/transfer.c \
	'!lane->nowait);' 'true);'
mutant "a worker sleeps on a member that is out of tags" device/send.c \
	'!mbio->limited && refuses_cleanly(bio->bi_bdev)' 'false'
mutant "NOWAIT reaches a stacked member" device/send.c \
	'bdev_synchronous(bio->bi_bdev) ||' 'true ||'
mutant "a refusal is taken for an error" engine/exec/transfer.c \
	'if (rl_was_refused(bio))' 'if (false)'
mutant "a backlog stays idle with bios in it" device/send.c \
	'WRITE_ONCE(backlog->rdev, NULL);' ';'
mutant "a probe keeps the array for good" device/probe.c \
	'rl_host_end_io(devices->array, cookie);' ''
mutant "a refused flush counts as done" device/flush.c \
	'if (rl_was_refused(bio)) {' 'if (rl_was_refused(bio)) bio->bi_status = 0; if (false) {'
mutant "a rewrite is not read back" engine/lane.c \
	'return rl_exec_reread(lane);' 'return true;'
mutant "writes pass a replacement by" engine/lane.c \
	'return rl_exec_write(lane, 1);' \
	'return lane->plan.job == RL_JOB_WRITE || rl_exec_write(lane, 1);'
mutant "an unreadable block is not rewritten" engine/fault.c \
	'slot->mend |= result->blocks;' ';'
mutant "a retried read may be merged again" engine/exec/transfer.c \
	'opf |= REQ_NOMERGE;' ';'
mutant "a read gives up while Q is left" lib/plan.c \
	'if (lost > left)' 'if (lost > left || (lost == 2 && plan->job == RL_JOB_READ))'
mutant "a rebuild hides what it could not recover" engine/fault.c \
	'report(lane, strip, target, missed, rl_host_set_badblocks);' ';'
mutant "parity is updated before it is resynced" engine/survey.c \
	'plan->policy = RL_RMW_NEVER;' 'plan->policy = RL_RMW_IF_FEWER_READS;'
mutant "unstable pages are not copied" engine/exec/compute.c \
	'READ_ONCE(engine->tuning.skip_copy) && ' ''
mutant "unstable pages go to the journal" engine/exec/compute.c \
	' && !rl_log_has(engine, needs_copy);' ';'
mutant "a repair takes one byte for proof" engine/exec/scrub.c \
	'slot >= 0 && verify_candidate(lane, slot, block, fresh)' \
	'slot >= 0 && (verify_candidate(lane, slot, block, fresh) || true)'
mutant "a flush joins a round that has begun" device/flush.c \
	'&waiter->link, &flusher->waiting' \
	'&waiter->link, list_empty(&flusher->covered) ? &flusher->waiting : &flusher->covered'
mutant "zeroing does not wait for lanes" engine/zero.c \
	'wait_event(engine->room, range_is_clear(engine));' ''
mutant "zeroing leaves old parity cached" engine/zero.c \
	'rl_cache_drop(&engine->cache, engine->fence.first, engine->fence.end);' ''
mutant "a refused piece leaks" engine/request.c \
	'if (!embedded)' 'if (false)'
mutant "a write goes ahead of its bitmap bit" lib/write-intent.c \
	'test_bit_acquire(region, intent->durable)' 'test_bit_acquire(region, intent->held)'
mutant "a sweep skips a segment" lib/write-intent.c \
	'for (segment = 0;' 'for (segment = 1;'
mutant "a bitmap reference goes back before a flush" lib/write-intent.c \
	'intent->flush(intent);' ''
mutant "a region that was written during the flush is let go" lib/write-intent.c \
	'if (test_bit(region, intent->touched))' 'if (clear_bit(region, intent->touched), false)'
mutant "zeroing gives its references back before a flush" engine/zero.c \
	'rl_intent_put_written(' 'rl_intent_put_range('
mutant "a flush that was given up still ends a round" device/flush.c \
	'awaited = flush->awaited;' 'awaited = true;'
mutant "a PPL's replay passes a replacement by" log/ppl-replay.c \
	'i = extent->slot; is_written(extent, i);' 'i = 0; false;'
mutant "a log is written without FUA" log/writer.c \
	'REQ_OP_WRITE | REQ_FUA' 'REQ_OP_WRITE'
mutant "a PPL is reused before a flush" log/writer.c \
	'WRITE_ONCE(writer->unflushed, true);' ';'
mutant "a PPL waits for the lanes of only one inbox" log/writer.c \
	'awaited++;' 'awaited = 1;'
mutant "a writer stops with lanes in its second inbox" log/writer.c \
	'if (!llist_empty(&inbox->arrivals))' 'if (!llist_empty(&writer->inboxes->arrivals))'
mutant "a PPL header keeps the last unit's entries" format/ppl.c \
	'memset(header->entries, 0,' 'memset(header->entries, 0, 0 *'
mutant "a checksum's padding drops its carries" format/checksum.c \
	'^ carries[sum % DIGITS] ' ''
mutant "a PPL entry spans a gap" engine/lane.c \
	'!engine->log->ops->can_join(lane, piece)' 'false'
mutant "partial Q is computed like partial P" log/ppl.c \
	'if (parity) {' 'if (false) {'
mutant "a PPL hides an unfinished resync" log/ppl.c \
	'if (needs_resync)' 'if (false)'
mutant "a PPL is erased before its replay is durable" log/ppl-replay.c \
	'rl_flush_and_wait(&replay->engine->devices);' ';'
mutant "zeroing does not wait for its entries in the PPL" log/ppl-zero.c \
	$'publish(ppl, count);\n\tannounce(ppl);' 'publish(ppl, count);'
mutant "zeroed stripes leave the PPL before a flush" log/ppl-zero.c \
	'rl_flush_and_wait(&ppl->engine->devices);' ''
mutant "only the first unit names the stripes that are being zeroed" log/ppl-zero.c \
	'likely(!READ_ONCE(plog->zeroed.published))' '!plog->zeroed.requested'
mutant "a round of a discard ends within a granule" log/ppl-zero.c \
	'count = round_down(count, multiple);' ''
mutant "the tail passes writes that are not flushed" log/journal-space.c \
	'rl_flush_and_wait(&engine->devices);' ''
mutant "the tail passes staged blocks" log/journal-space.c \
	'return ref ? min(' 'return false ? min('
mutant "a read overlooks staged blocks" log/journal-cache.c \
	'if (rl_jcache_find(journal, row))' 'if (false)'
mutant "a torn journal unit is applied" format/journal.c \
	'if (le32_to_cpu(record->checksum[i]) !=' 'if (false && le32_to_cpu(record->checksum[i]) !='
mutant "a device passes for rebuilt after an error" engine/survey.c \
	'return !now[count].stale;' 'return true;'

options=(-r)
mutant "a checkpoint is not behind a flush" reshape/reshape.c \
	'rl_flush_and_wait(&reshape->to->devices);' ''
mutant "a checkpoint does not wait for the last move" reshape/reshape.c \
	'await_fill(step, &reshape->moves[!turn]);' ''
mutant "a step keeps what it could not write" reshape/reshape.c \
	'step.trouble == RL_STEP_UNWRITABLE && !in_place' 'false'
mutant "a step in place outruns its backup" reshape/reshape.c \
	'restripe->from.data == restripe->to.data ?' 'true ?'
mutant "an overwritten window is opened again" reshape/reshape.c \
	'rl_router_fail_window(reshape);' \
	'rl_router_close(reshape, rl_restripe_boundary(restripe, reshape->done));'
mutant "the room is a unit too large" layout/restripe.c \
	'return restripe->gap +' 'return rl_restripe_unit(restripe) + restripe->gap +'
mutant "the room takes in a stripe that is half moved" layout/restripe.c \
	'if (restripe->backwards && address.slot)' 'if (false)'
mutant "a window is not drained" reshape/router.c \
	'wait_event(router->drained, window_is_drained(router));' ''
mutant "a write is let into the window" reshape/router.c \
	'return start < end;' 'return start < end && bio_op(bio) != REQ_OP_WRITE;'
mutant "a parked request goes by the old boundary" reshape/router.c \
	'router->checkpoint = checkpoint;' \
	'router->front = router->checkpoint; release_parked(router); router->checkpoint = checkpoint;'
mutant "a flush misses the members that are leaving" reshape/router.c \
	'rl_flush(&rl_wider_engine(reshape)->devices,' 'rl_flush(&reshape->to->devices,'
mutant "a flush misses the members that are new" reshape/router.c \
	'rl_flush(&rl_wider_engine(reshape)->devices,' 'rl_flush(&reshape->from->devices,'
mutant "a part's error is dropped" reshape/router.c \
	'if (part->bi_status)' 'if (false)'
mutant "a submitter enters both engines" reshape/router.c \
	'< routed->boundary && bio_end_sector(bio) > routed->boundary' '< 0'
mutant "a request goes past a shrunken array's end" reshape/router.c \
	' || bio_end_sector(bio) > rl_restripe_sectors(restripe)' ''
mutant "new space is not zeroed" reshape/move.c \
	'else if (sector >= move->zero_from)' 'else if (false)'
mutant "a fetch hides what it could not read" reshape/move.c \
	'if (slot->failed & BIT(block))' 'if (false)'
mutant "a fill hides what it could not write" engine/fault.c \
	'rl_lane_only_piece(lane)->ops->failed(lane);' ';'

options=(-p)
mutant "spare space passes for rebuilt" device/targets.c \
	'targets[i].stale |= !rebuilt;' ';'
mutant "only a chain's last claim counts" device/targets.c \
	'rebuilt &= rl_claims_rebuilt(' 'rebuilt = rl_claims_rebuilt('
mutant "a returning member misses writes" device/targets.c \
	'if (!returning || count' 'if (true || count'
mutant "zeroing misses the spare space" device/targets.c \
	'only_displaced && !is_displaced(devices, &place)' 'only_displaced'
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

# The rules in array/.
options=()
mutant "a new device is rebuilt by the bitmap" array/members.c \
	'member->needs_full_rebuild = true;' ';'
mutant "a replacement is rebuilt by the bitmap" array/members.c \
	'if (rl_is_working(member->replacement) ||' 'if ('
mutant "a device is read a block beyond its rebuild" array/members.c \
	'rl_md_end(array, end) > READ_ONCE' 'rl_md_sector(array, sector) > READ_ONCE'
mutant "a failure does not count until the next" array/members.c \
	'count_degraded(array, rdev);' 'count_degraded(array, NULL);'
mutant "an array breaks while it has parity left" array/members.c \
	'degraded > array->layout.parity)' 'degraded >= array->layout.parity)'
mutant "a failure holds no write back" array/members.c \
	$'WRITE_ONCE(array->sb_pending, true);\n\tset_bit(Blocked' 'set_bit(Blocked'
mutant "the engine is not told that its journal has failed" array/members.c \
	'rl_log_journal_failed(array->engine);' ''
mutant "a range that is listed in part passes for listed" array/badblocks.c \
	'rdev_set_badblocks(rdev, sector, sectors, side->is_new);' \
	'return rdev_set_badblocks(rdev, sector, sectors, side->is_new);'
mutant "a device with no room for a bad block stays" array/badblocks.c \
	'rl_host_error(array, rdev);' ''
mutant "a new bad block holds no write back" array/badblocks.c \
	'rl_hold_writes_for_sb(array);' ''
mutant "a bad block that is cleared holds no write back" array/badblocks.c \
	'if (!mddev->external) {' 'if (false) {'
mutant "a write is acknowledged before the superblocks" array/completion.c \
	'held = array->sb_pending &&' 'held = false &&'
mutant "held writes go before the superblocks" array/completion.c \
	'release = !pending ||' 'release = true ||'
mutant "a broken array acknowledges writes" array/completion.c \
	'bio->bi_status = BLK_STS_IOERR;' ';'
mutant "a log is not told of the superblocks" array/completion.c \
	'rl_engine_sb_written(array->engine);' ''
mutant "a deferred request does not hold off a suspend" array/submit.c \
	$'start_request(array, bio);\n\t\tpercpu_ref_put(&array->mddev->active_io);' \
	'percpu_ref_put(&array->mddev->active_io); start_request(array, bio);'
mutant "a drain does not wait for a flush that was given up" array/drain.c \
	' && !flushing' ''
mutant "a drain is not looked at again" array/drain.c \
	'mod_timer(&drain->poll, jiffies + 1);' ';'

options=(-r)
mutant "bad blocks are listed on the wrong side" array/badblocks.c \
	'rdev_clear_badblocks(rdev, sector, sectors, side->is_new);' \
	'rdev_clear_badblocks(rdev, sector, sectors, false);'
mutant "a device that fills a vacancy passes for whole on both sides" array/reshape-members.c \
	'if (role >= array->layout.members) {' 'if (true) {'
mutant "a backward reshape trusts any device that is being rebuilt" array/reshape-members.c \
	'backwards && member->rdev->recovery_offset >= low' 'backwards'
mutant "a checkpoint leaves out the devices that it fills" array/reshape-members.c \
	'WRITE_ONCE(member->rdev->recovery_offset, done);' ';'

options=(-p)
mutant "a start goes by a record that is not whole" array/pool-state.c \
	'&& test_bit(In_sync, &rdev->flags);' ';'
mutant "a start takes spare space that is half filled for whole" array/pool-state.c \
	'rl_claims_limit(claims, &own[rdev->raid_disk]);' \
	'rl_claims_advance(claims, false, RL_POOL_ALL);'
mutant "new claims are not counted" array/pool-state.c \
	'rl_members_recount(array);' ''
mutant "writes that wait for the record are not woken" array/pool-state.c \
	'wake_up(&mddev->sb_wait);' ''
mutant "a new device gets no record" array/members.c \
	'WRITE_ONCE(array->pool->record_due, true);' ';'
mutant "a pool with spare space rebuilds by the bitmap" array/members.c \
	'replaces || has_spare_space ||' 'replaces ||'
mutant "claims take effect before they are stored" array/pool-state.c \
	'rl_pool_write_record(array);' \
	'rl_engine_set_claims(array->engine, &pool->next); rl_pool_write_record(array);'
mutant "claims change before the superblocks" array/spare-space.c \
	'md_update_sb(array->mddev, 1);' ''
mutant "two devices are copied back at once" array/spare-space.c \
	'? !!member->rdev :' '? false :'
mutant "a pass that has given up counts" array/spare-space.c \
	'!READ_ONCE(pool->given_up) && position' 'position'
mutant "a pool logs a write on the member that the layout gives its parity" log/ppl.c \
	'parity, strip->targets[i].member)' 'parity, strip->place.member)'
mutant "a pool's write is in only one log" log/ppl.c \
	'if (next)' 'if (false)'
mutant "a pool's write begins when one of its logs has it" log/ppl.c \
	'atomic_set(&lane->log.units_left, 1);' 'atomic_set(&lane->log.units_left, 0);'
mutant "a pool's units do not say which claims they know" log/ppl.c \
	'rl_pool_sequence(&writer->engine->devices)' '0'
mutant "a replay does not look for the other partial parity" log/ppl-replay.c \
	'? find_twin(replay, other, extent)' '? -ENOENT'
mutant "a pool's zeroing is logged only beside P" log/ppl-zero.c \
	'layout->pool && parity < layout->parity' 'layout->pool && parity < 1'

options=(-f)
mutant "a large write goes home past mapped blocks" fusion/request.c \
	'small ? WAY_AREA : WAY_SUPERSEDE' 'small ? WAY_AREA : WAY_HOME'
mutant "a tombstone is only in memory" fusion/supersede.c \
	'rl_tombstone(unit->first_block, unit->end_block - unit->first_block));' \
	'0); rl_map_at(&fusion->map, unit->place)->entry =
		rl_tombstone(unit->first_block, unit->end_block - unit->first_block);'
mutant "a tombstone has no FUA" fusion/supersede.c \
	'REQ_FUA | REQ_SYNC' 'REQ_SYNC'
mutant "a tombstone comes before its data is durable" fusion/supersede.c \
	'rl_fusion_commit(fusion->engine)' 'true'
mutant "a weak tombstone counts before it is sealed" fusion/supersede.c \
	'return !unit->weak ||' 'return true ||'
mutant "a tombstone overlooks older units" fusion/supersede.c \
	'wait_event(fusion->wait, rl_ring_finished_below(fusion, unit->place));' ''
mutant "a replay ignores tombstones" fusion/load.c \
	'rl_map_bury(&fusion->map, place);' ';'
mutant "a block is superseded on its way home" fusion/ring.c \
	'!is_going_home(&fusion->home, first, end)' 'true'
mutant "going home does not wait for tombstones that have begun" fusion/home.c \
	'count ? READ_ONCE(fusion->map.head) : end' 'end'
mutant "going home overtakes a write that set off before" fusion/home.c \
	$'if (count)\n\t\tsynchronize' $'if (false)\n\t\tsynchronize'
mutant "so does an eviction" fusion/supersede.c \
	'		await_older_writes(fusion);' ''
mutant "going home unmaps a newer version" fusion/home.c \
	'fusion->home.blocks[i].block, tail)' 'fusion->home.blocks[i].block, RL_UNMAPPED)'
mutant "blocks are unmapped before the record has the tail" fusion/home.c \
	'ret = await_weak(fusion) ?' 'ret = (unmap(fusion, count, end), await_weak(fusion)) ?'
mutant "a place is reused while it is read" fusion/home.c \
	$'synchronize_srcu_expedited(&fusion->map.readers);\n\tspin' 'spin'
mutant "a page is reused while it is copied" fusion/read.c \
	'return is_open(fusion, place);' 'return true;'
mutant "an older unit overrides a newer one" fusion/map.c \
	'!old || place_of(map, old) < place' 'true'
mutant "the tail passes blocks that are not flushed" fusion/home.c \
	'!rl_fusion_commit(fusion->engine)' 'false'
mutant "replicas are freed before the parity is flushed" fusion/seal.c \
	'!rl_fusion_commit(fusion->engine)' 'false'
mutant "a commit does not wait for the superblocks" fusion/io.c \
	'while (rl_host_sb_pending(array))' 'while (false)'
mutant "scratch blocks are reused before their segment is sealed" fusion/scratch.c \
	'state.taken - state.freed <= area->scratch_blocks' 'true'
mutant "a record has no FUA" fusion/record.c \
	' | REQ_FUA' ''
mutant "a small write loses its FUA" fusion/stream.c \
	'flags |= bio->bi_opf;' ''
mutant "a small write does not wait for its flush" fusion/request.c \
	'likely(!(bio->bi_opf & REQ_PREFLUSH))' 'true'
mutant "a write to part of a block loses the rest" fusion/supersede.c \
	'if (place == RL_UNMAPPED)' 'if (true)'
mutant "an eviction overlooks older units" fusion/supersede.c \
	'if ((start | end) % PAGE_SECTORS)' 'if (false)'
mutant "a unit keeps a weak one waiting for ever" fusion/ring.c \
	'? -EDEADLK :' '? -EBUSY :'
mutant "a unit has one copy too few" fusion/scratch.c \
	'choice->count > choice->unit' 'choice->count >= choice->unit'
mutant "two copies share a member" fusion/scratch.c \
	'if (choice->members[i] == member)' 'if (false)'
mutant "a unit that has lost a copy counts at once" fusion/unit.c \
	'WRITE_ONCE(unit->weak, true);' ''
mutant "a weak unit that is dropped stays unmapped" fusion/stream.c \
	'absorbed += rl_map_insert(' 'absorbed += counts && rl_map_insert('
mutant "a segment is converted under its units" fusion/ring.c \
	'unit->place >= end || !unit->written' 'unit->place >= end'
mutant "a sync meets open segments" fusion/control.c \
	'end = rl_ring_seal_all(fusion);' 'end = 0;'
mutant "a unit is written in place during a sync" fusion/scratch.c \
	'rl_fusion_is(fusion, RL_SYNCING) ||' ''
mutant "a device that is rebuilt gets no record" fusion/control.c \
	' && rl_record_write_everywhere(fusion)' ''
mutant "a removed area leaves its scratch space without parity" fusion/lifecycle.c \
	'if (blkdev_issue_zeroout(target->bdev, target->sector, sectors, GFP_NOIO, 0))' 'if (false)'
mutant "a start takes torn data" fusion/load.c \
	'rl_unit_checksum(data, fusion->salt) != finding->checksum' 'false'
mutant "a start converts only the places that it finds" fusion/load.c \
	'while (head > for_data &&' 'while (head > fusion->sealed &&'
mutant "a start takes all of the scratch space for free" fusion/scratch.c \
	'	fusion->scratch.members[member] = (struct' '	(void)(struct'
mutant "a start goes on without a unit's headers" fusion/load.c \
	'return unsure && !forced ? -EIO : 0;' 'return 0;'
mutant "a start gives up a block for one read error" fusion/load.c \
	' && has_too_many_silent(scan)' ''
mutant "a start relies on a closed record that few members have" fusion/record.c \
	'newest->closed = false;' ';'
mutant "reads do not wait for a start to settle" fusion/load.c \
	' | RL_HOLD_READS' ''
mutant "writes go home before a start has settled" fusion/request.c \
	'!rl_fusion_is(fusion, RL_UNSETTLED | RL_FAILED)' '!rl_fusion_is(fusion, RL_FAILED)'
mutant "a lost block lets home's older data through" fusion/read.c \
	'if (mapped && is_lost(fusion, run->place)) {' \
	'if (mapped && is_lost(fusion, run->place) && (mapped = false)) {'
mutant "a carry overrides a newer version" fusion/home.c \
	'is_current(fusion, block) && !write_carried' '!write_carried'
mutant "blocks go home while the array is marked as clean" array/md-state.c \
	' && !mddev->in_sync &&' ' &&'
mutant "the area's own writes wait for md's thread" array/completion.c \
	'cookie & RL_COOKIE_OWN ||' ''
mutant "background work stops when a suspend begins" fusion/work.c \
	'!rl_host_tryget_active_io(array)' \
	'rl_host_suspending(array) || !rl_host_tryget_active_io(array)'
mutant "units that have places do not rouse the area after a rest" fusion/control.c \
	'if (!list_empty(&fusion->units))' 'if (false)'

exit $status
