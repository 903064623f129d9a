# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for raidlane(8).  Commands and options come from its --help.

_raidlane()
{
	local current=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} words

	# bash makes three words of --option=value.
	[[ $current != = ]] || current=
	[[ $option != = ]] || option=${COMP_WORDS[COMP_CWORD - 2]}

	if ((COMP_CWORD == 1)); then
		words="--help --version $("$1" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')"
	elif [[ $option == help ]]; then
		words=$("$1" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')
	elif [[ $option == --to ]]; then
		words="raid456 raidlane"
	elif [[ $option == --root ]]; then
		mapfile -t COMPREPLY < <(compgen -d -- "$current")
		return
	elif [[ $current == -* ]]; then
		words="--help $("$1" "${COMP_WORDS[1]}" --help 2>/dev/null |
			sed -n 1p | grep -o -- '--[a-z]*')"
	elif [[ ${COMP_WORDS[1]} == @(status|top|trust) && $current != /* ]]; then
		words=$(sed -n 's/^\(md[^ ]*\) : .* raid[456].*/\1/p' /proc/mdstat 2>/dev/null
			find /dev/md -type l -printf '%f\n' 2>/dev/null | grep -x '[[:alnum:]_.-]*')
	fi
	mapfile -t COMPREPLY < <(compgen -W "${words-}" -- "$current")
}

complete -o default -F _raidlane raidlane
