"""What each setting means, for the input reference and the workbook template.

Pydantic can collect these docstrings itself, but it does so on import, which slows every command.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


def meaning_of(section: type[BaseModel], name: str) -> str:
    """The field's description or else its docstring, on one line.

    >>> from alm.model.settings.core import Settings
    >>> meaning_of(Settings, "valuation_date")
    'The date of the balance sheet.'
    """
    text = section.model_fields[name].description or _docstrings(section)[name]
    return " ".join(text.split())


@cache
def _docstrings(section: type[BaseModel]) -> dict[str, str]:
    found = {}
    (definition,) = ast.parse(inspect.getsource(section)).body
    for pair in pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = text
    return found
