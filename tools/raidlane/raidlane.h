/* SPDX-License-Identifier: GPL-2.0 */
/* The raidlane command: what its files share. */
#ifndef RAIDLANE_H
#define RAIDLANE_H

#define EXIT_USAGE	2

/* Each gets the arguments from its own name on, and returns the exit status. */
int status_main(int argc, char **argv);
int top_main(int argc, char **argv);
int doctor_main(int argc, char **argv);
int enable_main(int argc, char **argv);
int disable_main(int argc, char **argv);
int trust_main(int argc, char **argv);
int convert_main(int argc, char **argv);
int mend_main(int argc, char **argv);

#endif /* RAIDLANE_H */
