"""What a change inherits, for keys that stand for one another and for parameters that vary."""

import pytest

from stockmodel.spec.document import Document

WALK = {"deviations": {"type": "random_walk", "sigma": 0.1}}


def merged(keys, old, new):
    for key in reversed(keys):
        old, new = {key: old}, {key: new}
    document = Document("toy", "toy.toml", old)
    document.merge(new, {})
    found = document.content
    for key in keys:
        found = found[key]
    return found


@pytest.mark.parametrize(
    ("keys", "pair"),
    [
        (("index", "survey"), ("q", "log_q")),
        (("composition", "ages"), ("theta", "log_theta")),
        (("recruitment",), ("steepness", "compensation")),
    ],
)
def test_an_alternative_replaces_the_other_alone(keys, pair):
    for old, new in (pair, pair[::-1]):
        assert merged(keys, {old: 1, "b0": 5}, {new: 2}) == {new: 2, "b0": 5}


@pytest.mark.parametrize(
    ("old", "new", "wanted"),
    [
        (0.2, WALK, {"value": 0.2, **WALK}),
        ([1, 2], {"blocks": [1990]}, {"value": [1, 2], "blocks": [1990]}),
        (2, {"blocks": [9], "block_link": "add"}, {"value": 2, "blocks": [9], "block_link": "add"}),
        (0.2, {"start": 0.3, **WALK}, {"start": 0.3, **WALK}),
        ({"start": 0.3}, WALK, {"start": 0.3, **WALK}),
        ({"start": 0.3, **WALK}, 0.2, 0.2),
    ],
)
def test_a_number_that_is_made_to_vary_stays_as_the_value(old, new, wanted):
    assert merged(("natural_mortality", "average"), old, new) == wanted
