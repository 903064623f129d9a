/* SPDX-License-Identifier: GPL-2.0 */
/* What is done to a running array. */
#ifndef SIM_LOAD_H
#define SIM_LOAD_H

#include "kernel/block.h"

/* request.c */
void request_submit(blk_opf_t opf, sector_t sector, unsigned int sectors);

/* Requests in flight, and those that have ended.  Waits are on its address. */
extern struct traffic {
	unsigned int in_flight, ended, flushes_ended, submitters;
	/* Under a PPL: the bios that zero a disk, and the units that are written meanwhile. */
	unsigned int zeroings, zeroings_in_flight, units_in_zeroing;
} traffic;

/* Forget the requests that a power cut left in flight. */
void requests_reset(void);

/* The requests in flight will be judged by other columns, but may have failed already. */
void requests_keep_excuses(void);

/* When the oldest request in flight was submitted, or now if there is none. */
u64 requests_context(void);

/* load.c */
void load_start(unsigned int requests);
bool load_is_over(void);
void load_read_everything(void);

/* Sleep for about so many requests.  Returns false if there will be no more. */
bool load_wait(unsigned int requests);

/* admin.c */
void admin_thread(void *unused);
void admin_refill_all(void);
void admin_heal(void);

/* change.c */

/* Before the array is created: see that @change will be possible. */
void change_prepare(enum change change);

/* Try to begin a reshape: of any kind, for CHANGE_NONE. */
bool change_begin(enum change change);

/* With no new faults, a reshape must come to its end. */
void change_finish(void);

/* mishap.c */
void mishap_thread(void *unused);

/* Each thread that acts on the load counts itself here. */
extern unsigned int meddlers;

#endif /* SIM_LOAD_H */
