def test_a_warm_start_takes_any_two_weights_among_huge_numbers():
    assert check_seed(4488) == ("huge", "packing", "agrees")
