/* SPDX-License-Identifier: GPL-2.0 */
/* Settings for the next boot: files of modprobe's, and their copies in the initramfs. */
#ifndef RAIDLANE_MODPROBE_H
#define RAIDLANE_MODPROBE_H

#define MODPROBE_DIRECTORY	"/etc/modprobe.d"

/* Both modules have it. */
#define DISCARD_PARAMETER	"devices_handle_discard_safely"

/* Replace a file in that directory, or with no @text remove it.  Errors end the command. */
void modprobe_write(const char *root, const char *file_name, const char *text);

/* Arrays start from the initramfs, so its copies are the ones that count. */
void initramfs_update(void);

/* The command that does that here, as a string to free, or NULL. */
char *initramfs_command(void);

#endif /* RAIDLANE_MODPROBE_H */
