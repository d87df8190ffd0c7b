"""A stored kernel is not reused once a type that it was compiled with has changed."""

from collections import namedtuple
from enum import IntEnum

import numpy as np
import pytest

from backporch_models._jit import kernel

pytestmark = pytest.mark.signoff


def test_a_kernel_follows_the_fields_of_a_named_tuple_that_it_is_given():
    def low(pair):
        return pair.low

    assert kernel(low)(namedtuple("Pair", "low high")(1, 2)) == 1
    assert kernel(low)(namedtuple("Pair", "high low")(1, 2)) == 2


def test_a_kernel_follows_the_named_tuples_enums_and_record_types_that_it_uses():
    def result(fields="low high", members="A B", layout="i8,i8"):
        pair = namedtuple("Pair", fields)
        tag = IntEnum("Tag", members)
        record = np.dtype(layout)

        def total():
            return pair(10, 20).low + tag.A.value + 100 * np.empty(1, record).itemsize

        return kernel(total)()

    assert result() == 1611
    assert result(fields="high low") == 1621
    assert result(members="B A") == 1612
    assert result(layout="i4,i4") == 811
