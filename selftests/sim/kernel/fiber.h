/* SPDX-License-Identifier: GPL-2.0 */
/* Stacks to switch between. */
#ifndef SIM_FIBER_H
#define SIM_FIBER_H

#define MAX_FIBERS	96

struct fiber;

/* Make a fiber begin afresh with @entry, which must not return. */
struct fiber *fiber_start(unsigned int index, void (*entry)(void));

/* NULL is the process's own stack. */
void fiber_switch(struct fiber *to);

#endif /* SIM_FIBER_H */
