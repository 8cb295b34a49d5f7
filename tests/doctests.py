"""Running the examples of a docstring or a page."""

import doctest
import re

import numpy as np

FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


class Checker(doctest.OutputChecker):
    """NumPy 1 on Windows names the dtype of 64-bit integers, as its own default has 32 bits."""

    def check_output(self, want, got, optionflags):
        if np.dtype(int) != np.int64:
            want, got = (re.sub(r",\s+dtype=int64", "", text) for text in (want, got))
        return super().check_output(want, got, optionflags)


def run_examples(text, name, names):
    test, report = doctest.DocTestParser().get_doctest(text, names, name, name, 0), []
    failed, tried = doctest.DocTestRunner(Checker(), optionflags=FLAGS).run(
        test, out=report.append, clear_globs=False
    )
    assert (failed, tried > 0) == (0, True), "".join(report)
    names.update(test.globs)
