/* SPDX-License-Identifier: GPL-2.0 */
/* The raidlane command: what its files share. */
#ifndef RAIDLANE_H
#define RAIDLANE_H

#define EXIT_USAGE	2

/* Each gets the arguments from its own name on, and returns the exit status. */
int convert_main(int argc, char **argv);
int mend_main(int argc, char **argv);

#endif /* RAIDLANE_H */
