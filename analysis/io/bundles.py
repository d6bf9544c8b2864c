"""The files of an archive as one."""

from collections import Counter
from dataclasses import replace

from analysis.core.text import _
from analysis.io.contents import Contents, Fields, Stations
from analysis.io.facts import Facts


def as_one(files: list[Contents], facts: Facts) -> Contents:
    """Join the files of the leading kind: the commonest, with what is not rain last."""
    counts = Counter(type(file) for file in files)
    kind = max(counts, key=lambda kind: (kind not in (Fields, Stations), counts[kind]))
    alike = [file for file in files if type(file) is kind]
    whole = alike[0].joined(alike[1:], facts)
    joined, used = (whole, alike) if whole else (replace(alike[0]), alike[:1])
    joined.warnings = list(dict.fromkeys(text for file in used for text in file.warnings))
    joined.assumptions = list(dict.fromkeys(q for file in used for q in file.assumptions))
    others = Counter(file.kind for file in files) - Counter(file.kind for file in used)
    joined.warnings += [
        _("Other files in the archive, of kind “{kind}”: {count}.", kind=name, count=count)
        for name, count in others.items()
    ]
    return joined
