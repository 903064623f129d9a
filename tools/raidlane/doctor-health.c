// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: whether an array runs, has its members and its journal, and takes writes. */

#include <string.h>
#include <unistd.h>

#include "doctor.h"

/* An mdadm that does not know the level would bring back every stale member. */
static void report_force(const struct array *array, const char *advice, const char *finding)
{
	bool safe = !array_has_new_level(array) || mdadm_is_patched("mdadm");

	report(PROBLEM, "health", array->name,
	       safe ? advice : "install the patched mdadm, and run this again", "%s", finding);
	if (safe)
		advise_restart(array, " --force --run");
}

/* md loads the module by itself, so it has failed to if all members are there. */
static void report_startable(const struct array *array, const char *finding)
{
	const char *module = array_has_new_level(array) ? "raidlane" : "raid456";
	scoped_string *personality = format("[%s]", array->level);
	scoped_string *mdstat = read_text("/proc/mdstat");
	bool loaded = has_word(mdstat, personality);
	const char *advice = "see the kernel's log for a reason, and start it";

	if (array->journal_lost)
		advice = "connect the journal if you can; otherwise start it read-only, and run this again";
	else if (array->members_missing)
		advice = "connect what is missing if you can; otherwise start it as it is";
	else if (!loaded)
		advice = "load the module and start it; if this kernel lacks the module, see rescue.md";

	if (loaded) {
		report(PROBLEM, "health", array->name, advice, "%s", finding);
	} else {
		report(PROBLEM, "health", array->name, advice, "%s; %s is not loaded", finding,
		       module);
		advise("modprobe %s", module);
	}
	advise("mdadm --run %s", array->word);
}

static void check_inactive(const struct array *array)
{
	scoped_string *finding = format("it has not started");

	if (array->members_missing)
		append(&finding, ": %u of %u members %s", array->members_missing, array->members,
		       array_device(array, "stale") ? "missing or stale" : "missing");
	if (array->journal_lost)
		append(&finding, "; its journal is missing");

	switch (array->start) {
	case START_UNKNOWN:
		report(PROBLEM, "health", array->name,
		       geteuid() ? "run this as root" : "see the kernel's log",
		       "%s, and its superblocks cannot be read", finding);
		break;
	case START_PLAIN:
		report_startable(array, finding);
		break;
	case START_DIRTY:
		append(&finding, "; it was not stopped cleanly");
		report_force(array,
			     "connect what is missing if you can; otherwise force it, which may leave damage for fsck to find",
			     finding);
		break;
	case START_STALE:
		report_force(array,
			     "connect what is missing if you can; otherwise force it, which may lose the last writes, and run fsck",
			     finding);
		break;
	case START_TOO_FEW:
		report(PROBLEM, "health", array->name,
		       "connect the missing members, and assemble it again",
		       "%s, which is too many", finding);
		advise_restart(array, "");
		break;
	}
}

static void advise_new_member(const struct array *array)
{
	if (!strcmp(array->state, "readonly") && !array->journal_lost)
		advise("mdadm --readwrite %s", array->word);
	if (array_device(array, "faulty"))
		advise("mdadm %s --remove failed", array->word);
	advise("mdadm %s --add " NEW_DEVICE, array->word);
}

static void check_members(const struct array *array)
{
	bool absorbed = array->health == HEALTHY;
	/* Not by sync_action alone, which says "recover" for a moment after any failure. */
	bool has_target = array_device(array, "rebuilding") || array_spare(array) ||
			  array->pool.can_absorb;
	bool running = has_target && (array_device(array, "rebuilding") ||
				      has_word(array->sync.state, "running"));
	bool held = array->sync.held_by || has_word(array->sync.state, "frozen");
	const char *advice;

	if (!has_target && absorbed)
		advice = "add a device, to free that space";
	else if (!has_target)
		advice = "add a device, which may be the old one if that was only unplugged";
	else if (held)
		advice = "it has room to rebuild, once it is let: see below";
	else if (running)
		advice = absorbed ? "wait for the copy-back" : "wait for the rebuild";
	else
		advice = "it has room to rebuild: if that does not begin, see the kernel's log";

	report(absorbed || (running && !held) ? WARNING : PROBLEM, "health", array->name, advice,
	       "%u of %u members missing%s", array->members_missing, array->members,
	       absorbed ? ", and rebuilt into the spare space" : "");
	if (!has_target && !array->journal_lost)
		advise_new_member(array);
}

static void check_journal(const struct array *array)
{
	bool read_only = !strcmp(array->state, "readonly");
	bool faulty = array_device(array, "faulty");
	scoped_string *md = shell_word(array->md);

	report(PROBLEM, "journal", array->name,
	       read_only && !faulty ?
	       "assemble it with the old journal if you can, which may have the last writes; otherwise add a new one" :
	       "unmount it, and add a new journal",
	       "its journal is lost, so it takes no writes");
	if (faulty)
		advise("mdadm %s --remove failed", array->word);
	if (!read_only)
		advise("mdadm --readonly %s", array->word);
	advise("mdadm %s --add-journal " NEW_DEVICE, array->word);

	report(FINE, "no-journal", array->name, "that opens the write hole, and needs no unmounting",
	       "it can go on without a journal instead");
	if (faulty)
		advise("mdadm %s --remove failed", array->word);
	advise("echo resync >%s/consistency_policy", md);
	if (read_only)
		advise("mdadm --readwrite %s", array->word);
}

static void check_sync(const struct array *array)
{
	const struct sync *sync = &array->sync;
	const char *action = has_word(sync->action, "recover") ? "rebuild" : sync->action;

	if (sync->held_by && !array->journal_lost) {
		report(WARNING, "waiting", array->name, "make the array writable",
		       "its %s waits, because the array is %s", action, sync->held_by);
		advise("mdadm --readwrite %s", array->word);
	}
	if (has_word(sync->state, "frozen")) {
		report(WARNING, "frozen", array->name,
		       "see the kernel's log for a reason, and let it go on", "its %s is frozen",
		       action);
		advise("mdadm --action=idle %s", array->word);
	}
}

void examine_health(const struct array *array)
{
	scoped_string *failure = format("it has failed: %u members are missing",
					array->members_missing);

	if (array->health == INACTIVE) {
		check_inactive(array);
		return;
	}
	if (array->health == FAILED) {
		report_force(array, "unmount it, connect the members again, force it, and run fsck",
			     failure);
		return;
	}
	if (array->members_missing)
		check_members(array);
	else if (!array->journal_lost)
		report(FINE, "health", array->name, NULL, "healthy, under %s", array->driver);
	if (array->journal_lost)
		check_journal(array);
	check_sync(array);
}
