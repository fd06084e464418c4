import pytest

from thetadiag import Theory


@pytest.fixture
def theory(write):
    """The theory of a user's file with this text."""
    return lambda text: Theory(write("mine.rules", text))
