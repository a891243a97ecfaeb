"""CASAL's length compositions, in the forms that its reference runs do not have."""

import numpy as np
import pytest
from scipy.stats import lognorm, norm
from support.casal import write
from support.models import eagerly

import stockmodel
from stockmodel.errors import InputError

AGE = np.arange(1, 5)
EDGES = [15, 25, 32.5, 45]
SIZED = {
    "@sex_partition": "T",
    "@size_at_age_dist": "normal",
    "@size_at_age": ";k .4;t0 -.5;Linf_male 50;Linf_female 60;cv1 .2;cv2 .1;by_length T",
}
SAMPLE = ";years 2001;at_size T;class_mins 15 25 32.5 45;dist multinomial;N 20"
SURVEY = ";step 1;proportion_mortality 0;ogive gear"


def model(folder, lines, classes, population=None, command="@proportions_at"):
    source = SURVEY if command == "@proportions_at" else ";fishery pot"
    shares = f";2001{f' {1 / classes}' * classes}"
    estimation = {
        f"{command} seen": SAMPLE + source + shares + lines,
        "@ageing_error": ";type off_by_one;p1 .2;p2 .2",
    }
    return stockmodel.load(write(folder, SIZED | (population or {}), estimation))


def expected(loaded):
    return eagerly(None, loaded._problem)["expected/seen"][0]


def by_hand(distribution="normal"):
    """Sex x bin: shares of the unfished stock's selected fish. The last bin is open."""
    numbers = np.exp(-0.3 * AGE) / np.where(AGE == 4, 1 - np.exp(-0.3), 1) / (1 + 19.0 ** (2 - AGE))
    mean = (np.array([[50], [60]]) * (1 - np.exp(-0.4 * (AGE + 0.5))))[..., None]
    cv = np.linspace(0.2, 0.1, 4)[:, None]
    law = norm(mean, mean * cv)
    if distribution == "lognormal":
        law = lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.sqrt(1 + cv**2))
    return numbers @ np.diff(law.cdf([*EDGES, np.inf])) / numbers.sum() / 2


CDF_ERROR = 5e-4  # twice that of CASAL's normal CDF


@pytest.mark.parametrize(
    ("lines", "pick"),
    [
        ("", lambda bins: bins[:, :3].ravel()),
        (";plus_group T", lambda bins: bins.ravel()),
        (";sexed F;plus_group T;min_class 2", lambda bins: bins.sum(axis=0)[1:]),
        (";min_class 1 2;max_class 2 3", lambda bins: np.append(bins[0, :2], bins[1, 1:3])),
    ],
)
def test_the_classes_of_a_survey(tmp_path, lines, pick):
    wanted = pick(by_hand())
    found = expected(model(tmp_path, lines, len(wanted)))
    np.testing.assert_allclose(found, wanted / wanted.sum(), atol=CDF_ERROR)


def test_a_catch_of_lognormal_lengths_as_shares_of_all_fish(tmp_path):
    changes = {"@size_at_age_dist": "lognormal"}
    changes["@fishery pot"] = ";years 2001;catches 5;selectivity gear;U_max 0.7"
    found = expected(model(tmp_path, ";sum_to_one F", 6, changes, "@catch_at"))
    np.testing.assert_allclose(found, by_hand("lognormal")[:, :3].ravel(), atol=CDF_ERROR)


@pytest.mark.parametrize(
    ("lines", "population", "message"),
    [
        (";max_class 4", {}, "max_class.*bins of class_mins"),
        (";plus_group T;max_class 3", {}, "max_class.*leaves out the plus group"),
        ("", {"@size_at_age_dist": None}, "at_size.*have a spread"),
    ],
)
def test_what_cannot_be_meant_is_refused(tmp_path, lines, population, message):
    with pytest.raises(InputError, match=message):
        model(tmp_path, lines, 6, population)
