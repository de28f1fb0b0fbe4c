import random

from tests.firmware.control.rig import MONDAY, Rig, Stored


def horizon(stored, step=MONDAY):
    outlook = Rig(stored=stored).controller.outlook
    outlook.fill(step)
    return outlook.horizon


def test_unknown_prices_come_from_the_last_day_of_the_same_kind():
    stored = Stored().prices(MONDAY - 96 * 3, 96 * 3 + 10)
    stored.put("buy", MONDAY - 96 * 3, range(96))  # Friday
    assert list(horizon(stored).buy) == [30_000] * 10 + list(range(10, 96))


def test_with_no_earlier_day_the_last_price_holds_and_zero_is_a_price():
    stored = Stored().prices(steps=1).put("sell", MONDAY, [5, 0])
    assert list(horizon(stored).sell) == [5] + [0] * 95


def test_the_last_gas_price_never_expires():
    stored = Stored().prices(steps=96 * 30)
    stored["gas"] = {MONDAY: 11_000}
    outlook = Rig(stored=stored).controller.outlook
    outlook.fill(MONDAY)
    outlook.fill(MONDAY + 96 * 20)
    assert outlook.prices == (0.30, 0.09, 0.11)


def test_an_uploaded_forecast_goes_before_the_learned_one():
    stored = Stored().prices().put("heat", MONDAY + 1, [0, 7000])
    assert list(horizon(stored).heat_w[:4]) == [1400, 0, 7000, 1400]


def test_reserve_spikiness_and_doubt_follow_the_errors():
    def after(noise):
        rng, outlook = random.Random(1), Rig(stored=Stored().prices()).controller.outlook
        for step in range(MONDAY, MONDAY + 200):
            outlook.fill(step)
            scale = 1 + noise * (rng.expovariate(1) - 1)
            outlook.learn(step, (0.4 * scale, 1.4 * scale, 0.0), None)
        h = outlook.horizon
        return h.reserve_wh[5], h.spiky_percent, h.start_doubt / h.gas[0]

    exact, rough, wild = after(0), after(0.4), after(1)
    assert exact == (0, 0, 0) and wild[2] == 1
    assert 0 < rough[0] < wild[0]
    assert 30 < rough[1] < 55 and wild[1] > 85
