import warnings

import mpmath
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def strict():
    """Any warning that a test does not expect fails it, and mpmath has digits to spare."""
    with warnings.catch_warnings(action="error"), mpmath.workdps(100):
        # The collector may come upon other tests' sockets at any moment.
        warnings.simplefilter("ignore", ResourceWarning)
        yield


@pytest.fixture
def assert_exact():
    """Hold a result to the promise, given the exact failure probability after each component."""

    def check(result, failures):
        failures = [mpmath.mpf(value) for value in failures]
        marginals = [a - b for a, b in zip([1, *failures], failures, strict=False)]
        for computed, exact in (result.failure, failures), (result.marginal, marginals):
            np.testing.assert_allclose(computed, np.array(exact, float), rtol=1e-9, atol=1e-39)
        for computed, exact, error in zip(result.marginal, marginals, result.error, strict=True):
            # The reference itself is good to 1e-95.
            assert abs(computed - exact) <= error + 1e-95

    return check
