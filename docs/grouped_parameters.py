"""For the reference: one row for parameters that a docstring describes together, as in "time, upper".

Left alone, Griffe repeats the description and gives each of them the type and the default of the first.
"""

from itertools import groupby
from typing import Any

import griffe


class GroupedParameters(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if isinstance(obj, griffe.Class | griffe.Function) and obj.docstring:
            for section in obj.docstring.parsed:
                if isinstance(section, griffe.DocstringSectionParameters):
                    groups = groupby(section.value, lambda row: row.description)
                    section.value = [one_row(list(rows), obj.parameters) for _, rows in groups]


def one_row(rows: list[griffe.DocstringParameter], signature: griffe.Parameters) -> griffe.DocstringParameter:
    parameters = [signature[row.name] if row.name in signature else griffe.Parameter(row.name) for row in rows]
    defaults = [str(parameter.default or "required") for parameter in parameters]
    return griffe.DocstringParameter(
        ", ".join(row.name for row in rows),
        description=rows[0].description,
        annotation=parameters[0].annotation if len({str(each.annotation) for each in parameters}) == 1 else None,
        value=None
        if set(defaults) == {"required"}
        else ", ".join(defaults if len(set(defaults)) > 1 else defaults[:1]),
    )
