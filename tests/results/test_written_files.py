"""What is written can be read back: model files, tidy tables and labelled arrays."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stockmodel.results.netcdf import Arrays, from_netcdf, to_netcdf
from stockmodel.results.tidy import from_csv, to_csv
from stockmodel.spec import toml

TEXT = st.text("a1\"',\n\r =-.\\\x1b") | st.sampled_from(["50", "true", "1e5", "nan", ""])
CELLS = TEXT | st.none() | st.booleans() | st.integers() | st.floats(-1e300, 1e300)
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@SEEDED
@given(st.lists(TEXT, min_size=1, max_size=3, unique=True), st.data())
def test_a_table_keeps_the_type_of_each_cell(names, data):
    table = data.draw(st.lists(st.fixed_dictionaries(dict.fromkeys(names, CELLS)), max_size=3))
    found = from_csv(to_csv(table))
    assert found == table
    assert [type(row[k]) for row in found for k in names] == [
        type(row[k]) for row in table for k in names
    ]


def test_a_very_long_cell_is_read():
    table = [{"setting": "0.5, " * 50_000}]
    assert from_csv(to_csv(table)) == table


@pytest.mark.parametrize("text", ["a,b\n1,2", "a,b\n1\n", 'a,b\n1,"x\n', ""])
def test_a_damaged_table_is_noticed(text):
    with pytest.raises(ValueError):
        from_csv(text)


@pytest.mark.parametrize("name", ["", "posterior"])
def test_arrays_keep_their_labels_and_types(name):
    flags, values = np.array([[True, False]]), np.array([np.nan, 1.5])
    labels = {"run": ["é[1]"], "year": [2001, 2002], "none": []}
    variables = {"flag": (("run", "year"), flags), "x.y": (("year",), values)}
    variables["empty"] = (("none",), np.zeros(0))
    ((found_name, found),) = from_netcdf(to_netcdf({name: Arrays(variables, labels)}, {})).items()
    assert (found_name, found.labels) == (name, labels)
    assert repr(found.variables) == repr(variables)


@SEEDED
@given(TEXT)
def test_awkward_text_in_a_model_file(text):
    content = {"description": text, "index": {text: {"ages": [text]}}}
    assert tomllib.loads(toml.dumps(content)) == content


def test_parameters_are_inline_and_long_lists_are_wrapped():
    b0 = {"start": 1e6, "bounds": [1.0, 2.5e7]}
    text = toml.dumps({"recruitment": {"b0": b0, "values": [0.125] * 100}})
    assert "\nb0 = { start = 1e6, bounds = [1, 2.5e7] }\n" in text
    assert max(map(len, text.splitlines())) <= 100 and len(text.splitlines()) < 15


def test_parameters_keep_their_order():
    steps = {"1": {"start": [0.125] * 100, "bounds": [0, 1]}, "2": 0.5}
    content = {"parameter": steps, "selectivity": {"net": {"steps": steps}}}
    found = tomllib.loads(toml.dumps(content))
    assert found == content
    assert list(found["parameter"]) == list(found["selectivity"]["net"]["steps"]) == ["1", "2"]
