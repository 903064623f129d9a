/* SPDX-License-Identifier: GPL-2.0 */
/* Level changes to and from the new levels.  The build copies this into mdadm's source. */
#ifndef MDADM_MOVE_H
#define MDADM_MOVE_H

/* Says why, and returns 1, if the change would cost a parity unasked, or the next boot. */
int move_refuse(int fd, int to, int force);

#endif /* MDADM_MOVE_H */
