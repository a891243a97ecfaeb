"""Which year classes are drawn anew, and which are resampled."""

import pytest
from support.advice import PLAIN
from support.models import free

import stockmodel
from stockmodel.spec.future import Future


def test_years_without_deviations_are_not_resampled():
    model = stockmodel.load("sardine", settings={"recruitment.deviations.years": [2005, 2015]})
    assert Future.of(model._spec).pool == range(2004, 2015)  # spawned a year before they recruit


@pytest.mark.parametrize(("last", "first_new"), [(1.0, 2008), (2.5, 2010)])
def test_classes_held_at_one_were_never_estimated_but_other_values_are_kept(last, first_new):
    values = free([1.0] * 9 + [last], [0.1] * 8 + [1, last], [9] * 8 + [1, last])
    spec = PLAIN.vary({"recruitment.year_classes.values": values}).problem.spec
    assert Future.of(spec).first_new_class == first_new
    assert Future.of(spec).pool == range(2000, first_new)


def test_a_peel_keeps_recent_gaps_and_leaves_old_ranges():
    def peeled(years):
        deviations = {"years": years, "method": "penalised", "sigma": 0.5}
        toy = PLAIN.vary({"recruitment.year_classes": None, "recruitment.deviations": deviations})
        return Future.of(toy.problem.spec, 2007).first_new_class

    assert peeled([2001, 2008]) == 2005  # deviations to 2005, whose recruits were spawned in 2004
    assert peeled([2001, 2003]) == 2003
