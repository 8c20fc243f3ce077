"""FLINT's working precision is shared by all threads."""

import time
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest

from coprime.engine.precision import working_precision


def test_threads_keep_their_own_precision_and_restore_the_old_one():
    def seen(bits):
        with working_precision(bits):
            time.sleep(0.002)
            with working_precision(2 * bits):
                inner = flint.ctx.prec
            return flint.ctx.prec, inner

    before, wanted = flint.ctx.prec, range(100, 140)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(seen, wanted)) == [(bits, 2 * bits) for bits in wanted]
    assert flint.ctx.prec == before


def test_an_error_restores_the_precision():
    before = flint.ctx.prec
    with pytest.raises(ZeroDivisionError), working_precision(500):
        flint.fmpq(1, 0)
    assert flint.ctx.prec == before
