"""The registry holds every warning that the source can give, and no other.

Besides this, `Api` checks the code of each warning in every test's response.
"""

import ast
import re

from sojourn.common.warning_codes import WARNINGS, with_warnings_listed
from tests.support.server import ROOT

SOURCES = [path.read_text() for path in (ROOT / "service/sojourn").rglob("*.py")]
# The functions that make a warning, and the place of its code among their arguments.
MAKERS = {"Note": 0, "warn": 0, "_warn": 0, "warn_of": 1, "warn_of_repeats": 1}
MAKERS |= {"assume": 2, "warn_by_words": 2}
# Others are first gathered in dicts with these names, or as pairs of a code and its words.
GATHERED = re.compile(r"details|found|cautions|doubts|_MARKED|_REMARKS")
WORDS = re.compile(r"detail|.* .*", re.DOTALL)
NOT_CODES = {"issue_age", "attained_age"}  # the layouts of a select table, each with its reason


def candidates(node):
    match node:
        case ast.Call(func=ast.Name(id="Notice"), keywords=keywords):
            yield from (each.value for each in keywords if each.arg == "code")
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in MAKERS:
            yield from node.args[MAKERS[name] :][:1]
        case ast.Tuple(elts=[code, ast.Constant() | ast.JoinedStr() | ast.Name() as words]):
            yield from [code] if WORDS.fullmatch(ast.unparse(words)) else []
        case ast.Assign(targets=[ast.Subscript(value=ast.Name(id=name), slice=key)]):
            yield from [key] if GATHERED.fullmatch(name) else []
        case ast.Assign(targets=[ast.Name(id=name)], value=ast.Dict(keys=keys)):
            yield from keys if GATHERED.fullmatch(name) else []


def codes_in(source):
    """A code is two words or more."""
    found = (each for node in ast.walk(ast.parse(source)) for each in candidates(node))
    words = (each.value for each in found if isinstance(each, ast.Constant))
    return {each for each in words if re.fullmatch("[a-z]+_[a-z_]+", str(each))}


def test_every_code_in_the_source_is_registered():
    assert codes_in('table.warn_of(rows, "new_code", "Some words")') == {"new_code"}
    assert set().union(*map(codes_in, SOURCES)) - WARNINGS.keys() == NOT_CODES


def test_every_registered_code_is_in_the_source():
    source = "".join(SOURCES)
    assert [code for code in WARNINGS if f'"{code}"' not in source] == []


def test_the_manual_lists_the_registry():
    page = (ROOT / "docs/errors.md").read_text()
    assert page == with_warnings_listed(page), "Run make docs"
