"""Settings that SS3 takes otherwise than they read: each is the same as a plainer model."""

import math

import pytest
from support.ss3 import FILES, GROWTH, TWO_SEXES, age_rows, line, lines, write_model

from stockmodel.errors import InputError
from stockmodel.formats.ss3 import FORMAT

SELECTIVITY = FILES["made.ctl"]["selectivity"]
END = "-9999" + " 0" * 13
BINS = "2; 2; 4; 40; 1; -1 0 0 0 0 0 1; -1 0 0 0 0 0 1; 2; 10 20; -9999 0 0 0 0 0 0 0"
SEXED = TWO_SEXES | {"male": f"{line(0.3)}; {GROWTH}", "ages": age_rows(3, 2)}


def ages(month=4, lengths="-1 -1", counts="1 2 3 4 5"):
    return f"2003 {month} 2 0 0 1 {lengths} 40 {counts}; {END}"


def rules(compressed=0, method=1):
    return "; ".join([f"-1 0.001 0 {compressed} 0 0 1"] * 2 + [str(method)])


def retention(top):
    selectivity = f"{lines(15, 2)}; {top}; {line(0)}; {SELECTIVITY}"
    return {"size_patterns": "0 1 0 0; 0 0 0 0", "selectivity": selectivity}


def mean_lengths(sign):
    rows = f"2002 {sign}7 1 0 1 20 0.2; 2003 {sign}7 -1 0 1 20 0.2"
    return {"mean_sizes": f"1; 30; {rows}; -9999 0 0 0 0 0 0"}


def depletion(floats):
    return {"units": "1 1 0; 2 34 0", "q_setup": f"2 1 2 0 0 {floats}; -9999 0 0 0 0 0"}


def size_mirror(option, *offsets):
    selectivity = f"{lines(15, 6, *offsets)}; {SELECTIVITY}"
    return SEXED | {"size_patterns": f"1 0 0 0; 15 0 {option} 1", "selectivity": selectivity}


def blocks(end):
    q = f"{line(0, varies='0 0 0 0 0 1 2')}; {line(1, varies='')}; {line(2, varies='')}"
    return {"blocks": f"1; 2; 2003 {end} 2005 -1", "q": q}


def regime(first):
    changes = {"regime": line(0, varies="0 0 0 0 0 1 1"), "recruitment_short": line(0.3, varies="")}
    return changes | {"blocks": f"1; 1; {first} 2003"}


PAIRS = {
    "a sub-season has its first month": ({"ages": ages(month=6)}, {"ages": ages()}),
    "ranges by data bin end with those bins": (
        {"lengths": BINS, "age_rules": rules(method=2), "ages": ages()},
        {"lengths": BINS, "age_rules": rules(method=3), "ages": ages(lengths="10 20")},
    ),
    "fish in one bin are not compressed": (
        {"age_rules": rules(compressed=2), "ages": ages(counts="0 0 0 7 0")},
        {"ages": ages(counts="0 0 0 7 0")},
    ),
    "an asymptote as a share": (
        retention(line(0.75, 3, (0, 1))),
        retention(line(math.log(3), 3, (-10, 10))),
    ),
    "the later of two blocks holds": (blocks(2005), blocks(2004)),
    "an early block starts with the model": (regime(1990), regime(2001)),
    "mean sizes are not pooled": (mean_lengths("-"), mean_lengths("")),
    "the q of depletion never floats": (depletion(1), depletion(0)),
    "a mirror by size has no dogleg": (size_mirror(1, 20, -1, 0.4, -0.3), size_mirror(0)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_same_model(name, tmp_path):
    first, second = (FORMAT.translate(write_model(tmp_path, **x), "made") for x in PAIRS[name])
    assert (first.content, first.files) == (second.content, second.files)


def test_a_ballpark_f_stops_two_ages_short(tmp_path):
    folder = write_model(tmp_path, reported_f="4; 1 4; 0", ballpark="0.2; 2004")
    assert FORMAT.translate(folder, "made").content["penalty"]["F_Ballpark"]["ages"] == [1, 2]


MIRRORED = {"q_setup": "1 1 0 0 0 0; 2 2 1 0 0 0; -9999 0 0 0 0 0"}
REFUSED = {
    "fixed forecast deviations": {"rho": line(0.4)},
    "has a prior": MIRRORED | {"q": f"{line(0, 1)}; {line(0, prior='0 1 6')}"},
    "frees R0 alone": {"units": "1 1 0; 2 34 0", "q_setup": "2 1 1 0 0 0; -9999 0 0 0 0 0"},
}


@pytest.mark.parametrize("words", REFUSED)
def test_refused(words, tmp_path):
    with pytest.raises(InputError, match=words):
        FORMAT.translate(write_model(tmp_path, **REFUSED[words]), "made")
