# SPDX-License-Identifier: GPL-2.0
"""The results as a Markdown table."""

from typing import Iterator

from .campaign import Record

# The key in a record's figures, the heading, and the format.
COLUMNS = (
    ("instructions", "Instructions", "{:,.0f}"),
    ("transfers", "Transfers", "{:,.1f}"),
    ("hottest_line", "Hottest line", "{:.3f}"),
    ("hottest_own_line", "Hottest own line", "{:.3f}"),
    ("waited_percent", "Batches that waited", "{:.1f}%"),
    ("remote_percent", "Other node", "{:.1f}%"),
)


def cells(record: Record) -> list[str]:
    if "error" in record:
        return ["no sample"] + [""] * (len(COLUMNS) - 1)
    return ["" if record["figures"][key] is None else form.format(record["figures"][key])
            for key, _, form in COLUMNS]


def notes(record: Record) -> Iterator[str]:
    case = f"{record['workload']}, {record['target']}, {record['cpus']} CPUs"
    if "error" in record:
        yield f"- {case} has no sample: {record['error']}."
    elif record["mishaps"]:
        yield f"- {case} was taken again, after: {'; '.join(record['mishaps'])}."


def markdown(records: list[Record]) -> str:
    rows = [["Workload", "CPUs", "Target", *(heading for _, heading, _ in COLUMNS)],
            ["---", "--:", "---", *["--:"] * len(COLUMNS)]]
    rows += [[record["workload"], str(record["cpus"]), record["target"], *cells(record)]
             for record in records]
    lines = ["Counts for each I/O, from a model of sharing between CPUs; they are not rates.", "",
             *(f"| {' | '.join(row)} |" for row in rows), "",
             *(note for record in records for note in notes(record))]
    return "\n".join(lines).rstrip() + "\n"
