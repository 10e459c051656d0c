import pytest

from geo.display import glossary
from geo.study.model import METHODS


def test_every_term_is_found_by_its_own_name():
    assert all(entry.appears_in(f"Its {entry.term}, here") for entry in glossary.ENTRIES.values())
    assert all("Use it" in glossary.meaning(method) for method in METHODS)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Two landing systems, at FL350", ["ALS", "Flight level"]),
        ("S.1341 recommends 5", ["Recommendation"]),
        ("Its e.r.p. is 40 dBW", ["dB", "e.i.r.p."]),
        ("Signals again, during a nuclear shop's offering", []),
    ],
)
def test_terms_are_found_as_whole_words(text, terms):
    assert [entry.term for entry in glossary.terms_in(text)] == terms
