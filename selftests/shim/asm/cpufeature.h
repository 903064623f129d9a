/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_ASM_CPUFEATURE_H
#define SHIM_ASM_CPUFEATURE_H

#include <linux/string.h>
#include <linux/types.h>

#define X86_FEATURE_XMM4_1	"sse4.1"
#define X86_FEATURE_AVX		"avx"
#define X86_FEATURE_AVX2	"avx2"
#define X86_FEATURE_AVX512F	"avx512f"
#define X86_FEATURE_AVX512BW	"avx512bw"
#define X86_FEATURE_AVX512DQ	"avx512dq"
#define X86_FEATURE_AVX512VL	"avx512vl"

/* The CPU seems to lack the features whose names contain this, unless NULL. */
extern const char *shim_hidden_features;

static inline bool shim_is_hidden(const char *feature)
{
	return shim_hidden_features && strstr(feature, shim_hidden_features);
}

#define boot_cpu_has(feature)	(__builtin_cpu_supports(feature) && !shim_is_hidden(feature))

#endif
