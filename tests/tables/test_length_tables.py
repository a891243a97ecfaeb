"""Tables of lengths, of ages given length, and of mean sizes."""

import numpy as np
import pytest

from stockmodel.errors import InputError
from stockmodel.spec import tables
from stockmodel.spec.resolved import digest


def source(text):
    return tables.Source("table.csv", text.encode())


def lengths(text):
    return tables.read_composition(source(text), by_length=True)


def ages(text):
    return tables.read_composition(source(text))


def means(text, spread="n", measure="mean_length"):
    return tables.read_mean_sizes(source(text), measure, spread)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("20;22;24", None),
        ("2.0E+01;22.0;24,0", None),
        ("L20;L22;L24+", None),
        ("X20;X22;X24.", None),
        ("20-22;22-24;24-26", None),
        ("20-21;22-23;24-25", None),
        ("20 \u2013 21,9;22 \u2013 23,9;24 \u2013 25,9", None),
        ("[20,22);[22,24);[24,26)", None),
        ("20cm;22 cm;24+ cm", "cm"),
        ("len_20 (mm);len_22 (mm);len_24 (mm)", "mm"),
    ],
)
def test_ways_to_write_bins(header, unit):
    table = lengths(f"year;n;{header}\n2001;50;1;3;4\n")
    assert table.classes == ((None, 20), (None, 22), (None, 24))
    assert (table.ends, table.unit) == ((22, 24, 26), unit)
    assert table.proportion.tolist() == [[0.125, 0.375, 0.5]]


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("20-22,24-26,26-28", "length 22 is absent"),
        ("20-23,22-24,24-26", "also in the class before"),
        ("20,L20,22", "two ways"),
        ("20+,22,24", "not the last bin"),
        ("20cm,220mm,24cm", "others in mm"),
        ("X20.22,X22.24,X24.26", "dash has become a point"),
        ("FL20,FL22,FL24", "There are no lengths"),
        ("M20,M22,F20", "only one length bin"),
        ("22-20,22,24", "not understood"),
    ],
)
def test_bins_that_are_refused(header, words):
    with pytest.raises(InputError, match=words):
        lengths(f"year,n,{header}\n2001,50,1,3,4\n")


@pytest.mark.parametrize("seed", range(25))
def test_wide_long_and_written_tables_agree(seed):
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.choice([0.5, 1, 2, 5], random.integers(3, 12))) + 10
    sexes = [["M", "F"], [""]][seed % 2]
    counts = random.integers(1, 90, (3, len(sexes), len(edges) - 1))
    bins = [f"{a:g}-{b:g}" for a, b in zip(edges, edges[1:], strict=False)]
    header = ",".join(f"{sex}{'_' * bool(sex)}L{name}mm" for sex in sexes for name in bins)
    wide = [f"{2000 + y},40," + ",".join(map(str, x.ravel())) for y, x in enumerate(counts)]
    long = [f"{2000 + y},{sexes[s]},{bins[b]},{n},40" for (y, s, b), n in np.ndenumerate(counts)]
    table = lengths("\n".join([f"year,n,{header}", *wide]))
    assert table.ends == tuple(edges[1:]) * len(sexes)
    flat = counts.reshape(3, -1)
    np.testing.assert_allclose(table.proportion, flat / flat.sum(axis=1, keepdims=True))
    shuffled = lengths("\n".join(["Year,Sex,Length (mm),count,n", *random.permutation(long)]))
    assert digest(shuffled) == digest(table) == digest(lengths(tables.write_composition(table)))


@pytest.mark.parametrize("seed", range(10))
def test_damaged_tables_are_read_or_refused(seed):
    random = np.random.default_rng(seed)
    texts = {
        lengths: "year,n,M20-22,M22+,F20,F22+\n2001,9,1,2,3,4\n2002,9,1,0,3,4\n",
        ages: "year,length,1,2-3,4+\n2001,20-22,1,2,3\n2001,22+,0,5,3\n",
        means: "year,sex,1,2+,n1,n2\n2001,f,20,30,4,5\n2001,m,21,NA,4,0\n",
    }
    outcomes = set()
    for read, text in list(texts.items()) * 60:
        letters = list(text)
        for place in random.integers(len(text), size=random.integers(1, 3)):
            letters[place] = random.choice(["", *"0159-+.,LMF \n", "NA", "cm"])
        try:
            outcomes.add(len(read("".join(letters)).year) > 0)
        except InputError as error:
            outcomes.add(error.faults[0].file)
    assert outcomes == {True, "table.csv"}


def test_age_classes_wider_than_a_year():
    table = ages("year,n,15,16,17-18,19+\n2001,9,1,2,3,4\n")
    assert table.ends == (16, 17, 19, 20)
    assert digest(ages(tables.write_composition(table))) == digest(table)
    assert ages("year,n,1,2\n2001,9,1,2\n").ends is None
    with pytest.raises(InputError, match="also in the class before"):
        ages("year,n,15-17,17-18\n2001,9,1,2\n")


def test_ages_given_length():
    table = ages("year,length_cm,1,2\n2001,25+,1,7\n2001,20-24,5,1\n2001,15-19,0,0\n2002,L18,3,0\n")
    np.testing.assert_array_equal(table.min_length, [20, 25, 18])
    np.testing.assert_array_equal(table.max_length, [25, np.nan, 18])
    assert (table.n.tolist(), table.unit) == ([6, 8, 3], "cm")
    assert digest(ages(tables.write_composition(table))) == digest(table)
    with pytest.raises(InputError, match="below min_length"):
        ages("year,min_length,max_length,1,2\n2001,22,20,1,7\n")
    with pytest.raises(InputError, match="code for a missing value"):
        ages("year,min_length,max_length,1,2\n2001,-999,20,1,7\n")


def test_mean_sizes_wide_and_long():
    wide = means("year,F1,F2,M1,n_F1,n_F2,n_M1\n2001,20,30,19,4,5,6\n2002,0,31,NA,0,7,NA\n")
    long = means(
        "year,sex,age,mean length,n\n2002,F,2,31,7\n2001,M,1,19,6\n2001,F,2,30,5\n2001,F,1,20,4\n"
    )
    assert wide.value.tolist() == [20, 30, 19, 31]
    assert wide.sex.tolist() == ["female", "female", "male", "female"]
    assert (wide.age.tolist(), wide.n.tolist()) == ([1, 2, 1, 2], [4, 5, 6, 7])
    assert digest(wide) == digest(long) == digest(means(tables.write_index(wide)))
    with pytest.raises(InputError, match="duplicate"):
        means("year,age,value,n\n2001,1,20,4\n2001,1,21,4\n")
    with pytest.raises(InputError, match="code for a missing value"):
        means("year,age,value,n\n2001,1,-99,4\n")


def test_a_column_weight_is_the_mean_weight_unless_there_is_another():
    assert means("year,weight,cv\n2001,2.5,0.1\n", "cv", "mean_weight").value == [2.5]
    table = means("year,value,weight,cv\n2001,2.5,3,0.1\n", "cv", "mean_weight")
    assert (table.value, table.weight) == ([2.5], [3])


def test_a_discard_of_zero():
    text = source("year,discards,sd\n2001,0,2\n2002,NA,NA\n2003,5,2\n")
    assert tables.read_index(text, "sd", zeros=True).value.tolist() == [0, 5]
    with pytest.raises(InputError, match="not above zero"):
        tables.read_index(text, "sd")
