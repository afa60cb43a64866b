"""Delete each condition of the proof checkers in turn, and see that a test of forgeries fails.

Only the functions in this process's memory are changed. A deletion may survive if a comment on its
line, or on the line above, begins with "Implied".
"""

import ast
import inspect
import io
import re
import sys
from contextlib import redirect_stdout
from copy import deepcopy
from pathlib import Path

import pytest

from sdpclust.sdp.certificate import certifies
from sdpclust.sdp.direction import improves
from sdpclust.sdp.feasible import is_feasible
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.refutation import refutes

CHECKERS = certifies, is_feasible, improves, refutes, Multipliers.fits
TESTS = Path(__file__).parents[2] / "tests" / "sdp" / "test_forgeries.py"
# Without one of these guards, NumPy may raise before the checker can accept a forgery.
MAY_RAISE = re.compile(r"\.(shape|dtype|fits)\b")


def deletions(node):
    """Yield each part of this expression that can be deleted, and the expression without it."""
    match node:
        case ast.BoolOp(op, values):
            for part in values:
                rest = [value for value in values if value is not part]
                yield part, ast.BoolOp(op, rest) if len(rest) > 1 else rest[0]
        case ast.BinOp(first, ast.BitOr(), second) | ast.IfExp(_, first, second):
            yield first, second
            yield second, first
        case ast.Compare(first, [one, other], [middle, last]):
            yield first, ast.Compare(middle, [other], [last])
            yield last, ast.Compare(first, [one], [middle])
        case ast.Compare(ast.Tuple(parts), [ast.Eq()], [expected]):
            for index, part in enumerate(parts):
                granted = ast.Subscript(expected, ast.Constant(index), ast.Load())
                rest = ast.Tuple([granted if p is part else p for p in parts], ast.Load())
                yield part, ast.Compare(rest, node.ops, [expected])


def mutants(checker):
    """Yield each deleted part's text and line, whether it is implied, and the code without it."""
    source = inspect.getsource(inspect.getmodule(checker))
    tree, lines = ast.parse(source), source.splitlines()
    function = next(n for n in ast.walk(tree) if getattr(n, "name", "") == checker.__name__)
    for node in ast.walk(function):
        for part, rest in deletions(node):
            # To deepcopy, `rest` looks like a copy of `node` that it has made already.
            mutant = ast.unparse(deepcopy(function, {id(node): rest}))
            exec(mutant, checker.__globals__, defined := {})
            is_implied = "# Implied" in "".join(lines[part.lineno - 2 : part.lineno])
            yield ast.unparse(part), part.lineno, is_implied, defined[checker.__name__].__code__


def run_tests():
    """Pytest's exit status, and the type of each failure."""
    failures = []

    class Recorder:
        def pytest_runtest_makereport(self, call):
            if call.excinfo:
                failures.append(call.excinfo.type)

    with redirect_stdout(io.StringIO()):
        status = pytest.main([str(TESTS), "--tb=no", "-p", "no:cacheprovider"], [Recorder()])
    return status, failures


def judge(text, is_implied):
    """What became of the current mutant. Capitals mark an outcome that is not acceptable."""
    _, failures = run_tests()
    if AssertionError in failures:
        return "caught"
    if failures:
        return "raised" if MAY_RAISE.search(text) else "RAISED"
    return "implied" if is_implied else "SURVIVED"


def main():
    if run_tests()[0] != pytest.ExitCode.OK:
        sys.exit(f"{TESTS} fails with nothing deleted.")
    outcomes = []
    print(f"{'checker':12} line  {'outcome':9} deleted")
    for checker in CHECKERS:
        original = checker.__code__
        for text, line, is_implied, code in sorted(mutants(checker), key=lambda m: m[1]):
            checker.__code__ = code
            outcomes.append(judge(text, is_implied))
            print(f"{checker.__name__:12} {line:4}  {outcomes[-1]:9} {text[:70]}", flush=True)
        checker.__code__ = original
    missed = sum(map(str.isupper, outcomes))
    print(f"\n{len(outcomes)} deletions, of which the tests miss {missed}.")
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
