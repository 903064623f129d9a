/* SPDX-License-Identifier: GPL-2.0 */
/* Finding out whether a stalled member has come back. */
#ifndef RL_PROBE_H
#define RL_PROBE_H

struct rl_devices;
struct rl_target;

/*
 * Read the first block of @target, if its member is due for a probe and memory is at
 * hand.  Nobody waits for the read.  The caller must be working for a request, as
 * rl_host_start_io() requires.  Never sleeps.
 */
void rl_probe(struct rl_devices *devices, const struct rl_target *target);

#endif /* RL_PROBE_H */
