from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

from agcgal.parity import paper_words, read_side, words_among, words_up_to


@pytest.mark.parametrize("k", [-20, -5, -2, 0, 3, 20])
def test_the_side_is_the_parity_of_the_reduced_numerator(k):
    for m in range(9, 27):
        word = m * Fraction(3) ** k
        above = 1 if word.numerator % 2 == 0 else -1
        assert read_side((0, 0), (float(word), 0)) == above
        assert read_side((float(word), 0), (0, 0)) == -above
        assert read_side((0, 0), (0, float(word))) == above  # walking up, left is left
        assert read_side((0, 0), (float(word) * (1 + 0.4 / m), 0)) == 0


def test_the_papers_distances_are_words():
    assert paper_words(5) == [(18, pytest.approx(2 / 9)), (9, pytest.approx(1 / 9))]
    assert paper_words(0.2) == [(18, pytest.approx(2 / 27)), (9, pytest.approx(1 / 27))]
    assert [int(read_side((0, 0), (word, 0))) for _, word in paper_words(0.2)] == [1, -1]


def test_either_parity_has_a_word_over_four_fifths_of_any_length():
    for length in np.geomspace(1e-3, 1e3, 997):
        for parity in (0, 1):
            word = next(word for m, word in islice(words_up_to(length), 3) if m % 2 == parity)
            assert 0.818 * length < word <= length * (1 + 1e-15)


def test_only_coordinates_of_few_decimals_are_allowed_their_rounding():
    assert read_side((1.234, 5), (2.345, 5)) == 1  # 10/9 apart, to the millimetre
    assert read_side((1.23400001, 5), (2.34500001, 5)) == 0


@pytest.mark.parametrize("decimals", [0, 3, 17])
def test_the_search_along_a_line_finds_what_trying_all_couples_does(decimals):
    random = np.random.default_rng(decimals)
    along = random.uniform(0, 900, 200)
    along = np.concatenate([along, along + random.integers(9, 27, 200) * 3.0 ** random.integers(-2, 3, 200)])
    towers = np.unique(np.round(np.outer(along, [0.6, 0.8]) + 17, decimals), axis=0)
    i, j = np.triu_indices(len(towers), 1)
    spelt = read_side(towers[i], towers[j]) != 0
    assert spelt.sum() > 10
    assert set(map(frozenset, zip(*words_among(towers)[:2]))) == set(map(frozenset, zip(i[spelt], j[spelt])))
