"""Rewrites plain integer Python as viper code, which runs on machine words and is many times faster.

So each loop is written once, and its plain form runs wherever viper cannot. A function may use integers,
`if`, `while`, `for` over a `range`, `abs`, `min`, `max` and `len`, the module's variables, and calls to
other functions. It may index the module's arrays, and parameters that are annotated `array` (of int16) or
`bytearray`. Nothing checks those indices any more.

The rewriting steps round these traps of viper:

- A pointer reads without the sign: 16 bits always, and 32 bits on a 64-bit computer.
- Variables of the module and results of calls are objects, and a comparison is no integer.
- Up to MicroPython 1.28, `-x` and `~x` can change `x`.
- On an ESP32-C3 with 1.26 or 1.27, a pointer can overwrite a variable that is its index.
"""

import ast
from collections.abc import Mapping

MARK = "@kernel"  # stands before each function that `marked_as_viper` rewrites

_POINTERS = {"B": "ptr8", "h": "ptr16", "H": "ptr16", "i": "ptr32"}
_SPARE_BITS = "spare_bits = 1\nspare_bits = 32 if spare_bits << 31 > 0 else 0"


def _expression(text: str, **parts: ast.expr) -> ast.expr:
    """`text`, with each of `parts` in the place of its name in braces."""
    filled = text.format_map({name: f"({ast.unparse(part)})" for name, part in parts.items()})
    return ast.parse(filled, mode="eval").body


def _type_code(value: ast.expr) -> str | None:
    """Of the array that an expression makes, or None."""
    match value:
        case ast.Call(ast.Name("array"), [ast.Constant(str(code)), *_]) if code in _POINTERS:
            return code
        case ast.Call(ast.Name("bytes" | "bytearray")) | ast.Constant(bytes()):
            return "B"
    return None


def _parameter_code(parameter: ast.arg) -> str | None:
    annotation = ast.unparse(parameter.annotation) if parameter.annotation else ""
    return "B" if "byte" in annotation else "h" if "array" in annotation else None


class _Rewriter(ast.NodeTransformer):
    """Rewrites one function. `visit` gives an expression whose type is `int`."""

    def __init__(self, function: ast.FunctionDef, arrays: Mapping[str, str], constants: set[str]) -> None:
        self._function = function
        nodes = list(ast.walk(function))
        shared = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
        stored = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        self._integers = (stored - shared) | constants
        self._arrays = {name: code for name, code in arrays.items() if name not in stored}
        for parameter in function.args.args:
            self._arrays.pop(parameter.arg, None)
            if code := _parameter_code(parameter):
                self._arrays[parameter.arg] = code
            else:
                self._integers.add(parameter.arg)
        self._indexed: dict[str, str] = {}

    def source(self) -> str:
        function = self._function
        body = self._block(function.body)
        start = [f"p_{name} = {_POINTERS[code]}({name})" for name, code in self._indexed.items()]
        start += [_SPARE_BITS] * ("i" in self._indexed.values())
        heading = 0  # the docstring and `global` stay first
        while isinstance(body[heading], ast.Global) or _is_text(body[heading]):
            heading += 1
        function.body = [*body[:heading], *ast.parse("\n".join(start)).body, *body[heading:]]
        for parameter in function.args.args:
            parameter.annotation = None if parameter.arg in self._arrays else ast.Name("int")
        returns = any(isinstance(node, ast.Return) and node.value for node in ast.walk(function))
        function.returns = ast.Name("int") if returns else None
        function.decorator_list = [_expression("micropython.viper")]
        return ast.unparse(ast.fix_missing_locations(function))

    def _block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        return [new for statement in statements for new in self._statement(statement)]

    def _statement(self, node: ast.stmt) -> list[ast.stmt]:
        match node:
            case ast.Assign([*others, last], value):
                first: ast.stmt = ast.Assign([self._target(last)], self.visit(value))
                return [first, *(ast.Assign([self._target(each)], self.visit(last)) for each in others)]
            case ast.AugAssign(target, operator, value):
                return self._statement(ast.Assign([target], ast.BinOp(target, operator, value)))
            case ast.If(test, body, otherwise):
                return [ast.If(self._test(test), self._block(body), self._block(otherwise))]
            case ast.While(test, body, []):
                return [ast.While(self._test(test), self._block(body), [])]
            case ast.For(target, ast.Call(ast.Name("range"), limits), body, []):
                steps = ast.Call(ast.Name("range"), list(map(self.visit, limits)), [])
                return [ast.For(target, steps, self._block(body), [])]
            case ast.Return(value):
                return [ast.Return(value and self.visit(value))]
            case ast.Expr(ast.Call() as call):
                return [ast.Expr(self._call(call))]
            case ast.Expr(ast.Constant()) | ast.Global() | ast.Break() | ast.Continue() | ast.Pass():
                return [node]
        raise self._unknown(node)

    def _unknown(self, node: ast.AST) -> ValueError:
        return ValueError(f"{self._function.name} has no viper form, because of: {ast.unparse(node)}")

    def _target(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.Name():
                return node
            case ast.Subscript(ast.Name(name), index) if name in self._arrays:
                code = self._indexed[name] = self._arrays[name]
                guarded = isinstance(index, ast.Name) and code != "B"
                return _expression(f"p_{name}[{{at}}{' + 0' * guarded}]", at=self.visit(index))
            case ast.Subscript(sequence, index):
                return ast.Subscript(sequence, self.visit(index))
        raise self._unknown(node)

    def _test(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.BoolOp(operator, values):
                return ast.BoolOp(operator, list(map(self._test, values)))
            case ast.UnaryOp(ast.Not(), operand):
                return ast.UnaryOp(ast.Not(), self._test(operand))
            case ast.Compare(left, operators, others):
                sides = list(map(self.visit, [left, *others]))
                pairs: list[ast.expr] = [
                    ast.Compare(sides[at], [operator], [sides[at + 1]])
                    for at, operator in enumerate(operators)
                ]
                return ast.BoolOp(ast.And(), pairs) if len(pairs) > 1 else pairs[0]
        return self.visit(node)

    def _call(self, node: ast.Call) -> ast.expr:
        # A lone name goes as it is, since it may be an array.
        return ast.Call(node.func, [x if isinstance(x, ast.Name) else self.visit(x) for x in node.args], [])

    def visit(self, node: ast.AST) -> ast.expr:
        match node:
            case ast.Constant(int(value)):
                return ast.Constant(int(value))
            case ast.Name(name) if name not in self._arrays:
                return ast.Name(name) if name in self._integers else _expression(f"int({name})")
            case ast.Subscript(sequence):
                item = self._target(node)
                code = self._arrays.get(sequence.id) if isinstance(sequence, ast.Name) else None
                reads = {
                    "h": "({x} ^ 32768) - 32768",
                    "i": "{x} << spare_bits >> spare_bits",
                    None: "int({x})",
                }
                return _expression(reads.get(code, "{x}"), x=item)
            case ast.BinOp(left, operator, right) if not isinstance(operator, ast.Div | ast.Pow):
                return ast.BinOp(self.visit(left), operator, self.visit(right))
            case ast.UnaryOp(ast.USub(), ast.Constant()):
                return node
            case ast.UnaryOp(ast.USub() | ast.Invert() as operator, operand):
                return _expression(
                    "0 - {x}" if isinstance(operator, ast.USub) else "{x} ^ -1", x=self.visit(operand)
                )
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return _expression("1 if {test} else 0", test=self._test(node))
            case ast.BoolOp(operator, [first, *others]):
                rest = self.visit(ast.BoolOp(operator, others) if len(others) > 1 else others[0])
                form = "{a} if {a} else {b}" if isinstance(operator, ast.Or) else "{b} if {a} else 0"
                return _expression(form, a=self.visit(first), b=rest)
            case ast.IfExp(test, chosen, otherwise):
                return ast.IfExp(self._test(test), self.visit(chosen), self.visit(otherwise))
            case ast.Call(ast.Name("abs"), [x]):
                return _expression("0 - {x} if {x} < 0 else {x}", x=self.visit(x))
            case ast.Call(ast.Name("min" | "max" as name), [a, b]):
                form = "{a} if {a} < {b} else {b}" if name == "min" else "{a} if {a} > {b} else {b}"
                return _expression(form, a=self.visit(a), b=self.visit(b))
            case ast.Call():
                return _expression("int({call})", call=self._call(node))
        raise self._unknown(node)


def _is_text(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def marked_as_viper(source: str, every: bool = False) -> str:
    """The module, with viper for each function that has `MARK` before it, or for `every` one."""
    module, lines = ast.parse(source), source.split("\n")
    arrays, constants = {}, set()
    for statement in module.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"))):
                constants.add(name)
            case ast.Assign([ast.Name(name)], value) if code := _type_code(value):
                arrays[name] = code
    for function in reversed(module.body):
        if isinstance(function, ast.FunctionDef):
            marks = [each for each in function.decorator_list if f"@{ast.unparse(each)}" == MARK]
            if marks or every:
                first = (marks[0] if marks else function).lineno - 1
                lines[first : function.end_lineno] = [_Rewriter(function, arrays, constants).source()]
    return "\n".join(lines)
