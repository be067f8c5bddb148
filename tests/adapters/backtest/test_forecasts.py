from adapters.backtest.forecasts import naive, perfect


def days(*quantities):
    return [{"jam": quantity} if quantity else {} for quantity in quantities]


def test_naive_is_the_mean_of_the_same_point_in_the_last_four_seasons():
    past = days(999, 999, 999, 1, 10, 2, 20, 3, 30, 6, 0)
    assert naive(past, 5, season=2) == days(3, 15, 3, 15, 3)


def test_naive_takes_the_mean_of_all_for_a_weekday_that_it_has_not_seen():
    assert naive(days(10, 20), 7, season=7) == days(15, 15, 15, 15, 15, 10, 20)
    assert naive([], 2, season=7) == [{}, {}]


def test_perfect_ends_with_the_history():
    assert perfect(days(1, 2, 3), 1, 4) == days(2, 3, 0, 0)
