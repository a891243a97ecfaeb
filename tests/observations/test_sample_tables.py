"""The columns that tell samples apart."""

import numpy as np
import pytest
from numpy.testing import assert_equal
from support.samples import STEADY

from stockmodel.errors import InputError
from stockmodel.spec import tables
from stockmodel.spec.resolved import digest


def source(text, **settings):
    return tables.Source("data.csv", text.encode(), **settings)


def test_samples_are_in_order_of_year_then_timing_then_file():
    text = "year;timing;sample;value;cv\n2002;0,5;b;1;0,2\n2001;NA;a;2;0,2\n"
    index = tables.read_index(source(text + "2002;0,5;a;3;0,2\n2002;Mean;a;4;0,2\n"))
    assert index.value.tolist() == [2, 4, 1, 3]
    assert index.rows.tolist() == [3, 5, 2, 4]


def test_a_long_table_has_the_same_samples_as_a_wide_one():
    wide = "year,sample,weight,1,2\n2001,north,1,3,7\n2001,south,0.5,12,8\n"
    long = "year,sample,weight,age,count\n2001,north,1,1,3\n2001,south,0.5,1,12\n"
    long += "2001,south,0.5,2,8\n2001,north,1,2,7\n"
    one, other = (tables.read_composition(source(text)) for text in (wide, long))
    assert digest(one) == digest(other)
    assert (one.n.tolist(), one.weight.tolist()) == ([10, 20], [1, 0.5])


def test_a_column_that_selects_rows_describes_no_sample():
    picked = source("year,sample,value,cv\n2001,a,5,0.2\n2001,b,6,0.2\n", where={"sample": "a"})
    plain = source("year,value,cv\n2001,5,0.2\n")
    assert digest(tables.read_index(picked)) == digest(tables.read_index(plain))


def test_written_samples_read_back():
    index = tables.read_index(source(STEADY.files["timed.csv"]), "sd")
    assert digest(tables.read_index(source(tables.write_index(index)), "sd")) == digest(index)
    ages = tables.read_composition(source(STEADY.files["aged.csv"].replace("old", '"a, b"')))
    assert digest(tables.read_composition(source(tables.write_composition(ages)))) == digest(ages)


def test_a_catch_needs_an_error_only_where_it_is_above_zero():
    catch = tables.read_catch(source("year,catch,sd\n2002,0,NA\n2001,5,0.1\n"), "sd")
    assert_equal(catch.sd, [0.1, np.nan])
    assert_equal(tables.read_catch(source(tables.write_index(catch)), "sd").sd, catch.sd)
    with pytest.raises(InputError, match="row 2, column sd.*The sd is missing"):
        tables.read_catch(source("year,catch,sd\n2001,5,NA\n2002,5,0.1\n"), "sd")
    with pytest.raises(InputError, match="'cv' is not understood"):
        tables.read_catch(source("year,catch,cv\n2001,5,0.1\n"))


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("timing", (0.5, 0.5), "duplicate of row 2"),
        ("weight", (1, 2), "duplicate of row 2"),
        ("timing", (0.5, 7), "row 3, column timing.*not a share"),
        ("timing", (0.5, -1), "row 3, column timing.*not a share"),
        ("timing", (0.5, "July"), "row 3, column timing.*not a number"),
        ("weight", (-1, 1), "row 2, column weight.*negative"),
        ("weight", (999, 1), "row 2, column weight.*code"),
        ("weight", ("NA", 1), "row 2, column weight.*missing"),
    ],
)
def test_bad_cells_are_refused(column, cells, message):
    for read, header in ((tables.read_index, "value,cv"), (tables.read_composition, "1,2,n")):
        values = "5,0.2" + ",9" * header.endswith("n")
        text = f"year,{column},{header}\n" + "".join(f"2001,{x},{values}\n" for x in cells)
        with pytest.raises(InputError, match=message):
            read(source(text))


def test_a_sample_has_one_weight():
    with pytest.raises(InputError, match="row 3, column weight.*differs"):
        tables.read_composition(source("year,age,count,weight\n2001,1,5,1\n2001,2,7,2\n"))
