"""Header arrays. harpy3, which GEMPACK's makers wrote, is the outside judge."""

import struct

import numpy as np
import pytest
import xarray as xr

import labmod as lm

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore:.*GEMPACK's programs may refuse"
)


FILES = [
    "finland_30.har",
    "finland_30_coefficients.slc",
    "finland_30_summary.har",
    "finland_government.har",
    "harpy_setsnew7.har",
    "harpy_test.har",
]
GOODS = ["food", "fuel", "café"]


def judged(path):
    """Each header's values, description and sets, as the outside library reads them."""
    file = pytest.importorskip("harpy").HarFileObj.loadFromDisk(str(path))
    found = {}
    for name in file.getHeaderArrayNames():
        header = file.getHeaderArrayObj(name)
        values = header["array"].ravel().tolist()
        values = [text.rstrip() for text in values] if header["data_type"] == "1C" else values
        sets = [(item["name"], item["dim_desc"]) for item in header.get("sets") or []]
        found[name.strip()] = values, header["long_name"].strip(), sets
    return found


def sample():
    trade = xr.DataArray(np.arange(9.0).reshape(3, 3) + 0.5, coords={"COM": GOODS, "COM_2": GOODS})
    return {
        "TRAD": trade.assign_attrs(long_name="Trade", coefficient="TRADE"),
        "FEW": trade.where(trade > 7, 0),
        "NAME": xr.DataArray(["a name of more than twelve letters", "b"]),
        "INT": xr.DataArray([[1, 2, 3], [4, 5, -6]]),
        "ONE": xr.DataArray(2.5),
    }


@pytest.mark.parametrize("name", FILES)
def test_real_files_read_and_write_as_the_judge_reads_them(shared, tmp_path, name):
    original = shared / "data" / "har" / name
    arrays, expected = lm.data.read_har(original), judged(original)
    assert list(arrays) == list(expected)
    for header, (values, _, sets) in expected.items():
        array = arrays[header]
        assert array.values.ravel().tolist() == values
        assert [list(array[dim].values) for dim in array.coords] == [labels for _, labels in sets]
    lm.data.write_har(tmp_path / "copy.har", arrays)
    assert judged(tmp_path / "copy.har") == expected


def test_every_kind_of_header(tmp_path):
    lm.data.write_har(tmp_path / "a.har", sample())
    found = judged(tmp_path / "a.har")
    assert found["TRAD"] == ([0.5 + k for k in range(9)], "Trade", [("COM", GOODS), ("COM", GOODS)])
    assert found["FEW"][0] == [0] * 7 + [7.5, 8.5]
    assert found["NAME"][0] == ["a name of more than twelve letters", "b"]
    assert (found["INT"][0], found["ONE"][0]) == ([1, 2, 3, 4, 5, -6], [2.5])
    back = lm.data.read_har(tmp_path / "a.har")
    xr.testing.assert_identical(back["TRAD"], sample()["TRAD"].rename("TRAD"))
    assert (back["INT"].dtype.kind, back["ONE"].shape) == ("i", ())


@pytest.mark.parametrize("density", [1, 0.3, 0])
@pytest.mark.parametrize("shape", [(9001,), (120, 130), (3, 5, 7, 4, 9, 3, 2), (8000, 2)])
def test_arrays_that_span_many_records(tmp_path, shape, density):
    random = np.random.default_rng(1)
    values = (random.normal(size=shape) * (random.random(shape) < density)).astype("float32")
    coords = {f"S{axis}": [f"e{k}" for k in range(size)] for axis, size in enumerate(shape)}
    whole = random.integers(-99, 99, (shape[0], 70))
    lm.data.write_har(tmp_path / "a.har", {"BIG": xr.DataArray(values, coords), "INT": xr.DataArray(whole)})
    found, back = judged(tmp_path / "a.har"), lm.data.read_har(tmp_path / "a.har")
    assert found["BIG"][::2] == (values.ravel().tolist(), list(coords.items()))
    assert found["INT"][0] == whole.ravel().tolist()
    np.testing.assert_array_equal(back["BIG"], values)
    np.testing.assert_array_equal(back["INT"], whole)


def vector(dim="COM", label="food", value=1.0, **attrs):
    return xr.DataArray([value], coords={dim: [label]}, attrs=attrs)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"FIVES": vector()}, "header name 'FIVES' is too long"),
        ({"A": vector(label="Manufacturing")}, "'Manufacturing' is too long"),
        ({"A": vector(dim="manufacturers")}, "set name 'manufacturers' is too long"),
        ({"A": vector(long_name="x" * 71)}, "description .* is too long"),
        ({"A": vector(coefficient="c" * 13)}, "coefficient name .* is too long"),
        ({"A": vector(value=np.nan)}, r"nan at \(food\)"),
        ({"A": vector(value=1e39)}, "up to 3e38"),
        ({"A": xr.DataArray(np.ones([1] * 8))}, "8 dimensions"),
        ({"A": vector(), "a": vector()}, "ignores case"),
    ],
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, arrays, message):
    with pytest.raises(lm.LabmodError, match=message):
        lm.data.write_har(tmp_path / "a.har", arrays)
    assert not list(tmp_path.iterdir())


def test_a_file_is_not_overwritten_unasked(tmp_path):
    lm.data.write_har(tmp_path / "a.har", {"A": vector()})
    with pytest.raises(lm.LabmodError, match="exists"):
        lm.data.write_har(tmp_path / "a.har", {"B": vector()})
    lm.data.write_har(tmp_path / "a.har", {"B": vector()}, force=True)
    assert list(lm.data.read_har(tmp_path / "a.har")) == ["B"]


def test_a_file_cut_anywhere_inside_a_header_is_refused(tmp_path):
    for name, array in sample().items():
        lm.data.write_har(tmp_path / "a.har", {name: array}, force=True)
        content = (tmp_path / "a.har").read_bytes()
        for length in range(0, len(content), 4):
            (tmp_path / "cut.har").write_bytes(content[:length])
            with pytest.raises(lm.LabmodError, match=r"truncated|empty|not a GEMPACK"):
                lm.data.read_har(tmp_path / "cut.har")


@pytest.mark.parametrize("name", ["TRAD", "FEW", "NAME", "INT"])
@pytest.mark.parametrize("size", [4, 2**31 - 1, -1])
def test_a_false_size_is_refused(tmp_path, name, size):
    lm.data.write_har(tmp_path / "a.har", {name: sample()[name]})
    content = bytearray((tmp_path / "a.har").read_bytes())
    struct.pack_into("<i", content, 100, size)  # the size of the first dimension
    (tmp_path / "a.har").write_bytes(content)
    with pytest.raises(lm.LabmodError, match=r"claims|past the limit"):
        lm.data.read_har(tmp_path / "a.har")


def test_the_record_lengths_of_lahey_fortran(tmp_path):
    """Each length is shifted by two bits, which count its further bytes; the closing one runs backwards."""
    description = b"    1CFULL" + b"Names".ljust(70) + struct.pack("<3i", 2, 1, 4)
    names = b"    " + struct.pack("<3i", 1, 1, 1) + b"rice"
    content = b"\xfd" + b"\x10NAME\x14" + b"\x71\x01" + description + b"\x01\x79" + b"\x50" + names + b"\x54"
    (tmp_path / "a.har").write_bytes(content)
    assert lm.data.read_har(tmp_path / "a.har")["NAME"].values.tolist() == ["rice"]


@pytest.mark.parametrize("size", [0, 1000])
def test_a_sparse_header_may_not_claim_a_dimension_beyond_its_sets(tmp_path, size):
    path = tmp_path / "few.har"
    lm.data.write_har(path, {"FEW": sample()["FEW"]})
    true, claimed = (struct.pack("<4i", 7, 3, 3, last) for last in (1, size))
    path.write_bytes(path.read_bytes().replace(true, claimed, 1))
    with pytest.raises(lm.LabmodError, match=r"at header 'FEW'.*its sets do not span"):
        lm.data.read_har(path)


def test_a_set_with_a_repeated_label_is_not_written(tmp_path):
    with pytest.raises(lm.LabmodError, match="the set 'COM' has 'a' more than once"):
        lm.data.write_har(tmp_path / "x.har", {"X": xr.DataArray([1.0, 2.0], {"COM": ["a", "a "]})})
