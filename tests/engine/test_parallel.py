from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from random import Random

import pytest
from support import random_matrix

import coprime as cp


class CountingPool(ProcessPoolExecutor):
    jobs = 0

    def submit(self, *arguments, **keywords):
        self.jobs += 1
        return super().submit(*arguments, **keywords)


def test_an_executor_changes_no_result_and_is_used_only_within_the_block():
    A = random_matrix(Random(1), 10, 10, 2, bound=10**6)
    constant = A(1)

    def results():
        return (
            A.det(),
            A.inverse(),
            cp.transfer_matrix(cp.StateSpace(constant, constant[:, 0], constant[0, :])),
        )

    with CountingPool(2, mp_context=get_context("spawn")) as pool:
        with cp.parallel(pool):
            shared = results()
        jobs = pool.jobs
        assert results() == shared
        assert pool.jobs == jobs >= 3


def test_a_number_is_no_executor():
    with pytest.raises(cp.CoprimeError, match="executor"), cp.parallel(4):
        pass
