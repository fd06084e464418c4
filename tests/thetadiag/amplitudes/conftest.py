import pytest

from thetadiag._amplitudes import evaluation

_ANSWERS = {}


@pytest.fixture
def shared_diagrams(monkeypatch):
    """A summed diagram is known by its meaning, so that all these theories can share it, as they would in a folder."""
    perform = evaluation._Task.perform

    def shared(task, look):
        if task.key not in _ANSWERS:
            _ANSWERS[task.key] = perform(task, look)
        return _ANSWERS[task.key]

    monkeypatch.setattr(evaluation._Task, "perform", shared)
