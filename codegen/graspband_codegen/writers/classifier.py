"""A classifier's `predict`, as C or as MicroPython."""

from ..classifiers import Classifier, Forest, Linear
from .forest import Optimize, forest_c, forest_footprint, forest_micropython
from .rendering import render


def linear_c(linear: Linear, name: str, prefix: str = "", with_sum: bool = True) -> str:
    """With a `prefix`, it defines a static `<prefix>predict`, which can stand beside the model's own.

    The second in a file leaves out the function that sums, and calls that of the first.
    """
    return render("c/linear.j2", name=name, linear=linear, prefix=prefix, with_sum=with_sum)


def linear_micropython(linear: Linear, viper: bool, prefix: str = "") -> str:
    """With a `prefix`, it defines `<prefix>_predict`."""
    return render("micropython/linear.j2", linear=linear, viper=viper, prefix=prefix)


def classifier_c(classifier: Classifier, name: str, features: int, optimize: Optimize) -> str:
    """Defines `uint8_t <name>_predict(const int16_t *x)`. It follows `c/portable.j2` in a file."""
    if isinstance(classifier, Linear):
        return linear_c(classifier, name)
    if isinstance(classifier, Forest):
        return forest_c(classifier, name, optimize)
    from ..front_end import float_source

    source, outputs = float_source(classifier, "c")
    return render(
        "c/floating.j2", name=name, floating=classifier, source=source, outputs=outputs, features=features
    )


def classifier_micropython(classifier: Classifier, viper: bool) -> str:
    """Defines `predict(x)`. It follows the imports of `array`, `const` and, with `viper`, `micropython`."""
    if isinstance(classifier, Linear):
        return linear_micropython(classifier, viper)
    if isinstance(classifier, Forest):
        return forest_micropython(classifier, viper)
    from ..front_end import float_source

    source, outputs = float_source(classifier, "python")
    return render("micropython/floating.j2", floating=classifier, source=source, outputs=outputs)


def classifier_footprint(classifier: Linear | Forest, optimize: Optimize) -> tuple[int, int]:
    """Upper bounds on the bytes of flash and of RAM, stack included, that it takes on an ATmega328P."""
    if isinstance(classifier, Forest):
        return forest_footprint(classifier, optimize)
    return 420 + len(classifier.shifts) * (2 * classifier.classes - 1) + 4 * classifier.classes, 48
