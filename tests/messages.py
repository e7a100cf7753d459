"""The texts in parinv's source, and which of them are warnings, without running any of it.

A warning is a plain string that ends up under a name like `warnings`. So the search starts from
all that is put under such a name, and goes back through variables, calls and tuples to the texts.
It cannot follow a text that is kept in a field, or passed as an argument, of some other name."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

_NAMED = re.compile(r"(^|_)(warnings?|doubts?)$")
_LEAST_WORDS = 2  # a text with fewer only frames others
_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef
_PASS_ON = "list", "tuple", "fromkeys", "partial"

Value = tuple[ast.AST, tuple[int, ...]]  # an expression, and the place in it if it is a tuple


def text_of(node: ast.AST) -> str:
    """With a null character for each value that an f-string fills in."""
    if isinstance(node, ast.JoinedStr):
        return "".join(text_of(part) or "\0" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def _name(node: ast.AST) -> str:
    return getattr(node, "id", None) or getattr(node, "attr", "")


def _whole(nodes: Iterable[ast.AST]) -> list[Value]:
    return [(node, ()) for node in nodes]


def _parameters(callee: ast.AST) -> list[str]:
    if isinstance(callee, ast.ClassDef):
        return [_name(line.target) for line in callee.body if isinstance(line, ast.AnnAssign)]
    return [each.arg for each in callee.args.args if each.arg not in ("self", "cls")]


class Source:
    """texts: all but the docstrings. Each node learns its `module`, and its function as `scope`."""

    def __init__(self, package: Path) -> None:
        self.nodes, self.texts = [], set()
        self._given, self._defined, self._returned = (defaultdict(list) for _ in range(3))
        self._imported, self._starts, self._seen = set(), [], set()
        for path in sorted(package.rglob("*.py")):
            self._walk(ast.parse(path.read_text()), path.relative_to(package).parts, None)
        for node in self.nodes:
            self._note(node)

    def warnings(self) -> dict[str, str]:
        """The text of each, by its file, line and column."""
        self._seen.clear()
        found = [node for start in self._starts for node in self._sources(*start)]
        return {f"{'/'.join(n.module)}:{n.lineno}:{n.col_offset}": text_of(n) for n in found}

    def _walk(self, node: ast.AST, module: tuple[str, ...], scope: ast.AST | None) -> None:
        node.module, node.scope = module, scope
        self.nodes.append(node)
        self.texts.add(text_of(node))
        if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            self._defined[node.name].append(node)
        elif isinstance(node, ast.alias):
            self._imported.add((module, node.name))
        inner = node if isinstance(node, (*_FUNCTIONS, ast.Module)) else scope
        for child in ast.iter_child_nodes(node):
            is_docstring = isinstance(child, ast.Expr) and text_of(child.value)
            if not (is_docstring or isinstance(child, ast.expr_context)):
                self._walk(child, module, inner)

    def _note(self, node: ast.AST) -> None:
        if isinstance(node, ast.Assign):
            self._give(node.targets[0], node.value)
        elif isinstance(node, ast.AugAssign | ast.AnnAssign | ast.NamedExpr) and node.value:
            self._give(node.target, node.value)
        elif isinstance(node, ast.For | ast.comprehension):
            for item in getattr(node.iter, "elts", [node.iter]):
                self._give(getattr(node.target, "elts", [node.target])[0], item)
        elif isinstance(node, ast.Return | ast.Yield | ast.YieldFrom) and node.value:
            self._returned[node.scope].append(node.value)
            self._starts += _whole([node.value]) * bool(_NAMED.search(node.scope.name))
        elif isinstance(node, ast.keyword) and node.arg in ("warnings", "advice"):
            self._starts += _whole([node.value])
        elif isinstance(node, ast.JoinedStr) and text_of(node).startswith("Warning: "):
            self._starts += _whole([node])
        elif isinstance(node, ast.Call):
            if _name(node.func) in ("append", "extend") and isinstance(node.func, ast.Attribute):
                self._give(node.func.value, node.args[0])
            elif _name(node.func) in ("warn", "warning", "doubt"):
                self._starts += _whole(node.args)
            for callee in self._callees(node.func):
                named = zip(_parameters(callee), node.args, strict=False)
                self._starts += _whole(value for name, value in named if _NAMED.search(name))

    def _give(self, target: ast.AST, value: ast.AST, place: tuple[int, ...] = ()) -> None:
        if isinstance(target, ast.Tuple):
            for number, part in enumerate(target.elts):
                self._give(part, value, (*place, number))
        elif isinstance(target, ast.IfExp):
            self._give(target.body, value, place)
            self._give(target.orelse, value, place)
        elif isinstance(target, ast.Subscript):
            self._give(target.value, value, place)
        else:
            self._given[target.scope, _name(target)].append((value, place))
            self._starts += [(value, place)] * bool(_NAMED.search(_name(target)))

    def _callees(self, called: ast.AST) -> list[ast.AST]:
        """By name alone, so there may be too many."""
        every = self._defined.get(_name(called), [])
        if isinstance(called, ast.Name) and (called.module, called.id) not in self._imported:
            return [each for each in every if each.module == called.module]
        return [each for each in every if each.module[0] in (called.module[0], "io", "job")]

    def _sources(self, node: ast.AST, place: tuple[int, ...]) -> Iterator[ast.AST]:
        if (node, place) in self._seen or len(place) > 3:
            return
        self._seen.add((node, place))
        if len(re.findall(r"(?<!\S)[A-Za-z]{2,}\b", text_of(node))) >= _LEAST_WORDS:
            yield node
        else:
            for value in self._behind(node, place):
                yield from self._sources(*value)

    def _behind(self, node: ast.AST, place: tuple[int, ...]) -> list[Value]:
        if isinstance(node, ast.Name):
            scope = node.scope
            while scope and (scope, node.id) not in self._given:
                scope = scope.scope
            given = [(value, own + place) for value, own in self._given.get((scope, node.id), ())]
            return given or self._results(node, place)
        if isinstance(node, ast.Attribute):
            return self._results(node, place)
        if isinstance(node, ast.Call):
            passed = [node.func.value] if _name(node.func) in ("format", "items") else []
            passed += node.args * (_name(node.func) in _PASS_ON)
            passed += [each for each in node.args if isinstance(each, ast.Lambda)]
            return [(each, place) for each in (node.func, *passed)]
        if isinstance(node, ast.Tuple) and place:
            return [(part, place[1:]) for part in node.elts[place[0] :][:1]]
        if isinstance(node, ast.IfExp):
            return [(node.body, place), (node.orelse, place)]
        children = () if isinstance(node, ast.Compare) else ast.iter_child_nodes(node)
        return [(c, place) for c in children if isinstance(c, ast.expr | ast.comprehension)]

    def _results(self, called: ast.AST, place: tuple[int, ...]) -> list[Value]:
        return [(v, place) for each in self._callees(called) for v in self._returned.get(each, ())]
