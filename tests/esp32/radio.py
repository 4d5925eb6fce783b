"""A computer in radio range of a rig."""

from graspband.bands.description import greet
from graspband.bands.link.session import Session
from graspband.virtual.esp32.central import Central


class Computer:
    """A link for a session. Only the one that connected last hears the band, as on the air."""

    bytes_per_s = 8000

    def __init__(self, band, folder, number=1, mtu=185):
        self.band, self.address = band, f"computer {number}"
        self.central = Central(band.bench, folder / f"{number}.key", f"0200000000{number:02x}", mtu)
        self.session = Session(self, self.address)
        self.notified = []
        self.connected = False
        self._read = 0
        band.bench.listeners.append(self._hear)
        for event, _, value in band.events:
            if event in ("ble_services", "ble_advertising"):
                self.central.hear(event, value)

    @classmethod
    def paired(cls, band, **options):
        computer = cls(band, band.state, **options)
        band.press_button()
        assert computer.connect() and computer.wait(computer.central.pair()) == "bonded"
        computer.description = greet(computer.session, computer.address, 60)
        return computer

    def _hear(self, event, value):
        if event == "ble_notify" and self.connected:
            self.notified.append(value[1])
        elif event in ("ble_disconnected", "off"):
            self.connected = False

    def wait(self, answer):
        while not answer.done():
            self.band.run(0.01)
        return answer.result()

    def connect(self):
        self.connected = self.wait(self.central.connect())
        return self.connected

    def disconnect(self):
        self.central.disconnect()
        self.band.run(0.5)

    def write(self, data):
        return self.wait(self.central.write(self.central.services[0][1][0][0], data))

    def read(self, timeout_s):
        if timeout_s:
            self.band.run(0.02)
        data, self._read = b"".join(self.notified[self._read :]), len(self.notified)
        return data

    def request(self, name, /, **fields):
        return self.session.request(name, 60, **fields)
