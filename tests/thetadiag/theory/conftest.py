import pytest

from thetadiag import Theory


@pytest.fixture(scope="session")
def theory(tmp_path_factory):
    """The theory of a user's file with this text. Cases that share a text share its loading."""
    loaded = {}

    def load(text):
        if text not in loaded:
            path = tmp_path_factory.mktemp("theory") / "mine.rules"
            path.write_text(text, "utf-8")
            loaded[text] = Theory(path)
        return loaded[text]

    return load
