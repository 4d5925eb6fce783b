"""Pairing and bonds, in the orders and with the loops that NimBLE has."""

import pytest

from esp32.radio import Computer
from esp32.rig import GRASP, OFF, WORN, pressing, threshold_setup


@pytest.fixture
def band(rig):
    band = rig(threshold_setup(link={"radio": "ble"})).power_on(pressing([OFF, GRASP, WORN]))
    band.run(3)
    return band


def paired_and_gone(band, **options):
    computer = Computer.paired(band, **options)
    computer.disconnect()
    band.run(3)
    return computer


def is_let_in(computer):
    if not (computer.connect() and computer.wait(computer.central.encrypt())):
        computer.disconnect()
        return False
    total = computer.request("status")["total"]
    computer.disconnect()
    return total == 1


def test_a_known_computer_that_has_lost_its_key_pairs_again_after_the_button(band):
    paired_and_gone(band).central.forget()
    assert is_let_in(paired_and_gone(band))


@pytest.mark.parametrize("before_the_connect_event", [False, True])
def test_pairing_again_without_the_button_is_refused_and_keeps_the_bond(
    band, tmp_path, before_the_connect_event
):
    owner = paired_and_gone(band)
    twin = Computer(band, tmp_path)  # the same address, and no key
    if before_the_connect_event:
        twin.wait(twin.central.connect_and_secure())
    else:
        assert twin.connect()
        twin.wait(twin.central.pair())
    band.run(1)
    assert not band.heard("crash") and not twin.central.bonded
    assert len(band.heard("ble_disconnected")) == 2 and is_let_in(owner)


def test_a_host_is_trusted_and_gets_large_packets_when_the_connect_event_comes_last(band):
    computer = paired_and_gone(band, mtu=185)
    computer.notified.clear()
    computer._read, computer.connected = 0, True
    assert computer.wait(computer.central.connect_and_secure())
    assert computer.session.request("hello", 2)["board"] == b"small"
    settings = computer.request("get_settings") | {"wearer": b"\xc0" * 16}  # escaped, these make a long reply
    computer.request("set_settings", **settings)
    assert computer.request("get_settings") == settings
    assert max(map(len, computer.notified)) > 20
    assert computer.request("describe_link")["packet_bytes"] == 182


def test_the_next_host_does_not_inherit_the_packet_size(band):
    paired_and_gone(band, mtu=247)
    assert Computer.paired(band, number=2, mtu=23).request("describe_link")["packet_bytes"] == 20


def test_a_seventh_host_replaces_the_first_and_never_the_bands_own_key(band):
    computers = [paired_and_gone(band, number=number) for number in range(1, 8)]
    band.log()
    band.power_on()
    assert len(band.heard("ble_new_identity")) == 1
    assert [is_let_in(computer) for computer in computers] == [False] + [True] * 6
