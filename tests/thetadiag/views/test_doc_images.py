"""The pictures in the manual show what the program writes today."""

import doc_images
import pytest


@pytest.mark.parametrize("name", doc_images.IMAGES)
def test_an_image_is_current(name):
    due = doc_images.fingerprint(doc_images.latex_of(name))
    assert doc_images.stored_fingerprint(name) == due, "run: python tests/doc_images.py"


def test_no_image_escapes_the_test():
    assert {path.name for path in doc_images.FOLDER.iterdir()} == {f"{name}.png" for name in doc_images.IMAGES}


def test_a_fingerprint_tells_labels_and_not_places():
    latex = doc_images.latex_of("paper-one-loop")
    moved, relabelled = latex.replace("] at (", "] at (1"), latex.replace("{$k-q$};", "{$k+q$};")
    assert len({latex, moved, relabelled}) == 3
    assert doc_images.fingerprint(latex) == doc_images.fingerprint(moved) != doc_images.fingerprint(relabelled)
