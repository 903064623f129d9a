; SPDX-License-Identifier: GPL-2.0
;
; Assemble one of ISA-L's routines so that it is fit for the kernel.
;
; ROUTINE	its name, which is also the name of its file
; RETHUNK, SLS	defined if the kernel has these mitigations
; PADDING	bytes that the kernel wants free before a function

; The blocks are used again at once, so they should stay in the CPU's cache.
; Non-temporal stores would also need a fence, which ISA-L leaves out.
%define NO_NT_LDST
%define HAVE_AS_KNOWS_AVX512

%include "reg_sizes.asm"

%defstr FILE %[ROUTINE].asm
%xdefine %[ROUTINE] rl_isal_%[ROUTINE]

; objtool wants a size for every function, and no data among the code.
%unmacro mk_global 1-3
%macro mk_global 1-3
	global %1:function (routine_end - %1)
	times PADDING nop
%endmacro

%unmacro slversion 4
%macro slversion 4
%endmacro

%ifdef RETHUNK
	extern __x86_return_thunk
	%define ret jmp __x86_return_thunk
%elifdef SLS
	%define ret db 0xc3, 0xcc		; ret, int3
%endif

%include FILE

section .text
routine_end:
