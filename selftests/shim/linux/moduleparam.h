/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MODULEPARAM_H
#define SHIM_LINUX_MODULEPARAM_H

/* The tests set the module's parameters through these. */
extern char **shim_param_parity;

#define module_param(name, ...) \
	static void __attribute__((constructor)) shim_find_##name(void) \
	{ shim_param_##name = &(name); }
#define MODULE_PARM_DESC(name, text)	const char shim_help_##name[] = text

#endif
