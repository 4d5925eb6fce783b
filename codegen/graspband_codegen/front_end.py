"""Everything that touches m2cgen, which has had no release since 2022 and is therefore pinned."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from m2cgen import assemblers, ast, interpreters
from m2cgen.assemblers.linear import BaseLinearModelAssembler
from m2cgen.assemblers.tree import TreeModelAssembler
from scipy import sparse
from sklearn import ensemble
from sklearn.base import is_classifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.svm import SVC, LinearSVC, LinearSVR, NuSVC
from sklearn.tree import BaseDecisionTree

from .classifiers import FloatClassifier
from .classifiers.floating import Term
from .classifiers.unrounded import FloatLinear, FloatTree, FloatTrees
from .errors import CodegenError
from .ranges import require

_FORESTS = (
    BaseDecisionTree,
    ensemble.RandomForestClassifier,
    ensemble.RandomForestRegressor,
    ensemble.ExtraTreesClassifier,
    ensemble.ExtraTreesRegressor,
)


class _LinearAssembler(BaseLinearModelAssembler):  # type: ignore[misc]
    """m2cgen has no LDA, and its own assembler fails on sparse weights and on a model with no intercept."""

    def _get_coef(self) -> Any:
        weights = self.model.coef_
        return np.atleast_2d(weights.toarray() if sparse.issparse(weights) else weights)

    def _get_intercept(self) -> Any:
        return np.broadcast_to(np.ravel(self.model.intercept_), len(self._get_coef()))


class _TreeAssembler(TreeModelAssembler):  # type: ignore[misc]
    """m2cgen knows a classifier by its class's name, and so takes a subclass for a regressor."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._is_vector_output = is_classifier(model)


@contextmanager
def _deeper_recursion(levels: int) -> Iterator[None]:
    """m2cgen recurses a few times for each level of a tree or term of a sum."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 8 * levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def is_forest(estimator: Any) -> bool:
    """A lone tree is a forest of one."""
    return isinstance(estimator, _FORESTS)


def is_linear(estimator: Any) -> bool:
    modules = (kind.__module__ for kind in type(estimator).__mro__)
    in_family = any(module.startswith("sklearn.linear_model") for module in modules)
    return hasattr(estimator, "coef_") and (
        in_family or isinstance(estimator, LinearDiscriminantAnalysis | LinearSVC | LinearSVR)
    )


def has_midpoints(forest: Any) -> bool:
    """The best split lies half-way between two values, which gives away features with fractions."""
    best = (tree for tree in getattr(forest, "estimators_", [forest]) if tree.splitter == "best")
    return not any((np.nan_to_num(tree.tree_.threshold, posinf=0) % 0.5).any() for tree in best)


def require_one_output(estimator: Any) -> None:
    name = type(estimator).__name__
    several = is_forest(estimator) and estimator.n_outputs_ > 1
    if is_classifier(estimator):
        # A ridge classifier shows that it was given several labels for each row only by how it encoded them.
        several |= getattr(getattr(estimator, "_label_binarizer", None), "y_type_", "").startswith(
            "multilabel"
        )
    elif is_linear(estimator):
        several |= estimator.coef_.ndim > 1 and estimator.coef_.shape[0] > 1
    require(not several, f"this {name} predicts several outputs; an export has one")
    one_class = is_classifier(estimator) and len(estimator.classes_) < 2
    require(not one_class, f"this {name} was fitted on one class, so it has nothing to decide")


def require_classifier(estimator: Any) -> None:
    name = type(estimator).__name__
    require(hasattr(estimator, "__sklearn_tags__") and is_classifier(estimator), f"{name} is no classifier")
    require(hasattr(estimator, "classes_"), f"this {name} has not been fitted. Call its fit method first")
    require_one_output(estimator)


def tree_of(tree: Any) -> FloatTree:
    """One of scikit-learn's trees."""
    with _deeper_recursion(tree.tree_.max_depth + 100):
        root = _TreeAssembler(tree).assemble()

    def split_at(node: Any) -> tuple[int, float, Any, Any] | None:
        is_split = isinstance(node, ast.IfExpr)
        return (node.test.left.index, node.test.right.value, node.body, node.orelse) if is_split else None

    return FloatTree.from_nodes(
        root, split_at, lambda leaf: [n.value for n in getattr(leaf, "exprs", [leaf])]
    )


def forest_of(forest: Any) -> FloatTrees:
    trees = [tree_of(tree) for tree in getattr(forest, "estimators_", [forest])]
    if is_classifier(forest):
        return FloatTrees(trees, np.zeros(len(forest.classes_)), np.float32, vote=True)
    return FloatTrees([tree.times(1 / len(trees)) for tree in trees], np.zeros(1), np.float32)


def linear_of(estimator: Any) -> FloatLinear:
    root = _LinearAssembler(estimator).assemble()
    outputs = getattr(root, "exprs", [root])
    weights, biases = np.zeros((len(outputs), estimator.coef_.shape[-1])), np.zeros(len(outputs))
    for row, total in enumerate(outputs):
        # Each output is ((bias + x0 * w0) + x1 * w1) + ...
        while isinstance(total, ast.BinNumExpr):
            weights[row, total.right.left.index] = total.right.right.value
            total = total.left
        biases[row] = total.value
    require(
        np.isfinite(weights).all() and np.isfinite(biases).all(), "this estimator's weights are not finite"
    )
    return FloatLinear(weights, biases)


def assemble(estimator: Any) -> FloatClassifier:
    """A fitted scikit-learn classifier's expression tree, as a flat list of terms."""
    require_classifier(estimator)
    try:
        assembler = _LinearAssembler if is_linear(estimator) else assemblers.get_assembler_cls(estimator)
    except NotImplementedError:
        raise CodegenError(f"{type(estimator).__name__} has no floating-point form") from None
    trees = [tree for tree in getattr(estimator, "estimators_", [estimator]) if hasattr(tree, "tree_")]
    with _deeper_recursion(max((tree.tree_.max_depth for tree in trees), default=0) + 100):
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
    with _deeper_recursion(len(nodes)):
        source = interpreter.interpret(nodes[-1])
    # Its C functions are global, which would keep two models out of one firmware.
    return re.sub(r"^(?=void |double )", "static ", source, flags=re.MULTILINE), nodes[-1].output_size
