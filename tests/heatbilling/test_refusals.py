import ast
import re

from tests.support.sources import product_sources


def refusals(tree):
    """Each call that makes a `Refused`: directly, or from the constructor of a subclass."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "Refused":
            yield node
        elif isinstance(node, ast.ClassDef) and "Refused" in map(ast.unparse, node.bases):
            calls = [each for each in ast.walk(node) if isinstance(each, ast.Call)]
            yield next((call for call in calls if ast.unparse(call.func) == "super().__init__"), node)


def has_a_code(node):
    code = next((keyword.value for keyword in node.keywords if keyword.arg == "code"), None)
    if isinstance(code, ast.Constant):
        return code.value != "refused" and re.fullmatch(r"[a-z][a-z0-9_]+", code.value)
    return code is not None


def test_every_refusal_has_a_code():
    found = [(name, node) for name, text in product_sources() for node in refusals(ast.parse(text))]

    assert len(found) > 200
    assert [f"{name}:{node.lineno}" for name, node in found if not has_a_code(node)] == []
