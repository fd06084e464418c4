"""Tasks of any kind, here and on workers."""

import os
from typing import NamedTuple

import pytest

from thetadiag import LimitError
from thetadiag._batch.many import perform_all
from thetadiag._batch.task import Answer
from thetadiag._batch.workers import Workers


class Square(NamedTuple):
    number: int

    @property
    def name(self):
        return f"square {self.number}"

    @property
    def recipe(self):
        return self.name

    def perform(self, look):
        look()
        if self.number < 0:
            raise LimitError("too low")
        return Answer(f"{self.number**2}\n", (str(os.getpid()),))


def squares(numbers, workers, folder=None, note=print):
    return perform_all([Square(n) for n in numbers], workers, noun="square", note=note, folder=folder)


def test_answers_come_in_order_and_a_rerun_does_what_is_missing(tmp_path):
    first = squares(range(6), Workers(2), str(tmp_path))
    assert [int(answer.text) for answer in first] == [n * n for n in range(6)]
    assert (str(os.getpid()),) not in [answer.notes for answer in first]
    notes = []
    second = squares(range(7), Workers(), str(tmp_path), notes.append)
    assert second == [*first, Answer("36\n", (str(os.getpid()),))]
    assert notes == ["6 of 7 squares are already done"]


def test_a_failure_on_a_worker_raises_its_own_kind_of_error():
    with pytest.raises(LimitError, match="square -1: too low"):
        squares([-1], Workers(2))
