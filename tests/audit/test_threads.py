"""FLINT's precision belongs to the process, and audits in several threads must share it."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest


@pytest.fixture
def restless_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def test_concurrent_audits_give_the_single_threaded_verdicts(audit, restless_threads):
    xs = range(1, 200)
    with mpmath.workdps(60):
        printed = [mpmath.nstr(mpmath.exp(mpmath.mpf(x) / 200), 30, strip_zeros=False) for x in xs]
    # The cancellation calls for a second, higher precision.
    formula = "y = (exp(x/200) + 10^40) - 10^40"

    def matches(_):
        return audit(formula, x=list(map(str, xs)), y=printed).counts()["match"]

    before = flint.ctx.prec
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(matches, range(12))) == [len(xs)] * 12
    assert flint.ctx.prec == before


def test_the_garbage_collector_is_left_alone(audit, monkeypatch):
    for name in ("disable", "freeze", "set_threshold"):
        monkeypatch.setattr(gc, name, lambda *_: pytest.fail("the collector was touched"))
    assert audit("y = x", x="1", y="1").counts()["match"] == 1
