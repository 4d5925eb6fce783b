"""Everything that touches m2cgen, which has had no release since 2022 and is therefore pinned."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from m2cgen import assemblers, ast, interpreters
from m2cgen.assemblers.linear import BaseLinearModelAssembler
from sklearn.base import is_classifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.svm import SVC, NuSVC

from .classifiers import FloatClassifier
from .classifiers.floating import Term
from .errors import CodegenError
from .ranges import require


class _LdaAssembler(BaseLinearModelAssembler):  # type: ignore[misc]
    """m2cgen has no LDA. Whatever the solver, its decision function is linear in the features."""

    def _get_coef(self) -> Any:
        return self.model.coef_

    def _get_intercept(self) -> Any:
        return self.model.intercept_


@contextmanager
def _room_to_recurse(levels: int) -> Iterator[None]:
    """m2cgen recurses a few times for each level of a tree or term of a sum."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 8 * levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def assemble(estimator: Any) -> FloatClassifier:
    """A fitted scikit-learn classifier's expression tree, as a flat list of terms."""
    name = type(estimator).__name__
    require(hasattr(estimator, "__sklearn_tags__") and is_classifier(estimator), f"{name} is no classifier")
    require(hasattr(estimator, "classes_"), f"this {name} has not been fitted. Call its fit method first")
    require(getattr(estimator, "n_outputs_", 1) == 1, f"this {name} predicts several outputs; a band has one")
    require(len(estimator.classes_) > 1, f"this {name} was fitted on one class, so it has nothing to decide")
    try:
        is_lda = isinstance(estimator, LinearDiscriminantAnalysis)
        assembler = _LdaAssembler if is_lda else assemblers.get_assembler_cls(estimator)
    except NotImplementedError:
        raise CodegenError(
            f"{name} cannot be exported. Use LDA, logistic regression, a tree, a random forest or extra trees"
        ) from None
    trees = [tree for tree in getattr(estimator, "estimators_", [estimator]) if hasattr(tree, "tree_")]
    with _room_to_recurse(max((tree.tree_.max_depth for tree in trees), default=0) + 100):
        root = assembler(estimator).assemble()
    pairwise = isinstance(estimator, SVC | NuSVC)
    return FloatClassifier(classes=len(estimator.classes_), pairwise=pairwise, terms=_flatten(root))


def _parts(node: Any) -> tuple[str, list[Any]]:
    if isinstance(node, ast.BinNumExpr | ast.BinVectorExpr | ast.BinVectorNumExpr | ast.CompExpr):
        return node.op.value, [node.left, node.right]
    if isinstance(node, ast.IfExpr):
        return "if", [node.test, node.body, node.orelse]
    if isinstance(node, ast.VectorVal):
        return "vector", list(node.exprs)
    if isinstance(node, ast.PowExpr):
        return "power", [node.base_expr, node.exp_expr]
    if isinstance(node, ast.ExpExpr):
        return "exp", [node.expr]
    raise CodegenError(f"this estimator needs {type(node).__name__}, which cannot be exported")


def _flatten(root: Any) -> tuple[Term, ...]:
    """Children before parents and equal terms once, without recursion."""
    terms: dict[Term, int] = {}
    index_of: dict[int, int] = {}
    pending = [root]
    while pending:
        node = pending[-1]
        term: Term
        if isinstance(node, ast.NumVal):
            term = ("number", float(node.value))
        elif isinstance(node, ast.FeatureRef):
            term = ("feature", int(node.index))
        else:
            name, children = _parts(node)
            if waiting := [child for child in children if id(child) not in index_of]:
                pending += waiting
                continue
            term = (name, *(index_of[id(child)] for child in children))
        index_of[id(pending.pop())] = terms.setdefault(term, len(terms))
    return tuple(terms)


def _rebuild(name: str, operands: list[Any]) -> Any:
    if name == "if":
        return ast.IfExpr(*operands)
    if name == "vector":
        return ast.VectorVal(operands)
    if name == "power":
        return ast.PowExpr(*operands)
    if name == "exp":
        return ast.ExpExpr(*operands)
    left, right = operands
    if name == "<=":
        return ast.CompExpr(left, right, ast.CompOpType.LTE)
    return assemblers.utils.apply_bin_op(left, right, ast.BinNumOpType(name))


def float_source(classifier: FloatClassifier, language: Literal["c", "python"]) -> tuple[str, int]:
    """m2cgen's own code, which defines `score`, and the number of values that `score` gives."""
    nodes: list[Any] = []
    for name, *operands in classifier.terms:
        if name == "number":
            nodes.append(ast.NumVal(operands[0]))
        elif name == "feature":
            nodes.append(ast.FeatureRef(operands[0]))
        else:
            nodes.append(_rebuild(str(name), [nodes[int(index)] for index in operands]))
        if name == "exp":
            nodes[-1].to_reuse = classifier.classes > 2  # an SVM's kernels serve several duels
    interpreter = interpreters.CInterpreter() if language == "c" else interpreters.PythonInterpreter()
    with _room_to_recurse(len(nodes)):
        source = interpreter.interpret(nodes[-1])
    # Its C functions are global, which would keep two models out of one firmware.
    return re.sub(r"^(?=void |double )", "static ", source, flags=re.MULTILINE), nodes[-1].output_size
