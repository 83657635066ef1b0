"""From `--vary` to points, shares and neighbours."""

import pytest

from energyagg.errors import InputError
from energyagg.sweep.grid import make_grid, parents, share_of


@pytest.mark.parametrize(
    ("listed", "values"),
    [
        ("30, 1e1,-2", ("-2", "1e1", "30")),
        ("null,5", ("null", "5")),
        ("{a: 1, b: [2, 3]},[x, y]", ("{a: 1, b: [2, 3]}", "[x, y]")),
        ("'a, b',\"c,]\",it's,o'clock", ("'a, b'", '"c,]"', "it's", "o'clock")),
    ],
)
def test_values_part_at_commas_outside_brackets_and_quotes(listed, values):
    assert make_grid([f"a.b={listed}"]).axes[0].values == values


@pytest.mark.parametrize(
    ("vary", "overrides", "cause"),
    [
        (["a.b"], [], "expected path.to.key"),
        (["a.b=1,,2"], [], "no empty value"),
        (["a.b=1,1.0"], [], "listed twice"),
        (["a.b=1", "a.b=2"], [], "given twice"),
        (["a.b=1,2"], ["a.b=3"], "given twice"),
        ([f"k{key}=1,2,3,4,5,6,7,8,9,10" for key in range(9)], [], "1,000,000,000 points"),
    ],
)
def test_a_malformed_grid_is_refused(vary, overrides, cause):
    with pytest.raises(InputError, match=cause):
        make_grid(vary, overrides)


def test_a_folder_name_is_safe_and_belongs_to_one_set_of_overrides():
    names = [point.name for point in make_grid(["a=../x,..\\x,1,-1"]).points]
    assert len(set(names)) == 4
    assert not any(set(name) & set("/\\") or name[0] in ".-" for name in names)
    assert make_grid(["a=1,7"]).points[0].name in names
    assert make_grid(["a=1,7"], ["b=2"]).points[0].name not in names


@pytest.mark.parametrize("shares", [1, 3, 12, 20])
def test_the_shares_of_a_job_array_hold_each_point_once(shares):
    points = make_grid(["a=1,2,3", "b=1,2,3,4"]).points
    assert tuple(point for n in range(1, shares + 1) for point in share_of(points, n, shares)) == points


@pytest.mark.parametrize("width", [1, 2, 4])
def test_all_but_the_middle_point_start_from_an_adjacent_one_that_comes_earlier(width):
    order = parents(make_grid(["a=1,2,3", "b=1,2,3,4,5"]).points, width)
    first, *others = solved = list(order)
    assert (first.changes, order[first], len(others)) == (("a=2", "b=3"), None, 14)
    for point in others:
        assert solved.index(order[point]) < solved.index(point)
        assert sum(abs(a - b) for a, b in zip(point.place, order[point].place, strict=True)) == 1
