"""A battery that runs down, and no battery at all."""

from dataclasses import replace

import pytest

from avr.bench import Bench, grasps, pressing


def wearing(presses, millivolts):
    bench = Bench(presses, replace(pressing(*grasps(1), loop=True), battery_mv=millivolts))
    bench.configure(feedback=3)
    return bench


def set_battery(bench, millivolts):
    bench.circuit.world = replace(bench.circuit.world, battery_mv=millivolts)


@pytest.mark.parametrize(("millivolts", "warned"), [(3900, 0), (3400, 5), (0, 0)])
def test_a_low_battery_is_signalled_and_no_cell_is_not_and_both_count_on(presses, millivolts, warned):
    bench = wearing(presses, millivolts)
    bench.run(15)
    assert len(bench.circuit.lit["motor"]) == warned
    status = bench.status()
    assert status["total"] in (10, 11) and status["faults"] == ("battery",) * bool(warned)


def test_a_flat_battery_saves_and_stops_it_until_it_is_charged(presses):
    bench = wearing(presses, 3900)
    bench.run(6)
    set_battery(bench, 3000)  # a dip does not
    bench.run(3)
    set_battery(bench, 3900)
    bench.run(6)
    assert bench.status()["total"] in (10, 11)
    set_battery(bench, 3200)
    bench.run(50)
    total, writes = bench.status()["total"], sum(bench.chip.eeprom_writes)
    assert total in (17, 18)
    stored = Bench(presses, eeprom=bytearray(bench.eeprom)).log()
    assert [sum(record[at] for record in stored) for at in (1, 3)] == [total, 1]
    set_battery(bench, 3400)  # as a cell recovers once it is left alone
    bench.run(70)
    assert (bench.status()["total"], sum(bench.chip.eeprom_writes)) == (total, writes)
    set_battery(bench, 3800)
    bench.run(3)
    assert bench.status()["total"] >= total + 2
