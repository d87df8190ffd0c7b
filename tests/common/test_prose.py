from backporch_common.prose import abridged, counted, listed


def test_only_a_count_of_one_has_a_singular_unit():
    assert [counted(number, "row") for number in (0, 1, 2)] == ["0 rows", "1 row", "2 rows"]


def test_a_list_has_its_conjunction_before_the_last_item():
    assert [listed("R"), listed("RG"), listed("RGB", "or")] == ["R", "R and G", "R, G or B"]


def test_a_list_is_cut_short_only_if_it_is_too_long():
    assert abridged("ab", 2) == "a, b"
    assert abridged("abcde", 2, "; ") == "a; b; and 3 more"
