"""The circuit that a board file implies."""

from dataclasses import replace

from graspband import GraspbandError
from graspband.boards import Board, Emg, Fsr

from .circuit import KINDS, Circuit, Part

PROGRAM_OHMS = 2400  # the TP4056 charges at 1200 V / this


def supply_volts(board: Board) -> float:
    return 5.0 if board.is_avr else 3.3


class _Designer:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.supply = "5V" if board.is_avr else "3V3"
        self.powered = {"VIN": self.supply, "GND": "GND"}
        kind = replace(KINDS[board.chip], pins={})
        flags = {self.supply, "GND", "VBAT", "CELL-", "SDA", "SCL", "BT_TX"}
        self.circuit = Circuit(board.name, Part("U1", kind, kind.name, {}), flags)

    def use(self, pin: int, net: str, pin_type: str) -> None:
        name, kind = self.board.pin_name(pin), self.circuit.controller.kind
        if name not in kind.header.split():
            raise GraspbandError(f"{kind.buy} has no {name} on its header. Choose another pin for {net}.")
        self.circuit.use(name, net, pin_type)

    def direct_fsr(self, pin: int, net: str, divider_ohms: int, kind: str = "fsr") -> None:
        self.use(pin, net, "input")
        self.circuit.add(KINDS[kind], (net, self.supply))
        self.circuit.resistor(divider_ohms, net, "GND")

    def fsrs(self, fsr: Fsr) -> None:
        circuit = self.circuit
        circuit.begin("Pressure sensors")
        for number, pin in enumerate(fsr.pins, 1):
            self.direct_fsr(pin, f"FSR{number}", fsr.divider_ohms)
        if not fsr.mux:
            return
        inputs = {f"C{i}": f"FSR{i + 1}" for i in range(fsr.mux.channels)}
        selects = {f"S{i}": f"S{i}" for i in range(4)}
        kind = replace(KINDS["mux"], pins=KINDS["mux"].pins | dict.fromkeys(inputs, "passive"))
        self.use(fsr.mux.signal, "SIG", "input")
        for net, pin in zip(selects, fsr.mux.select, strict=True):
            self.use(pin, net, "output")
        circuit.add(kind, {"SIG": "SIG", **selects, **inputs, "VCC": self.supply, "EN": "GND", "GND": "GND"})
        # One resistor on the common pin serves every sensor, and only the selected one draws current.
        circuit.resistor(fsr.divider_ohms, "SIG", "GND")
        for net in inputs.values():
            circuit.add(KINDS["fsr"], (net, self.supply))

    def emgs(self, emg: Emg) -> None:
        output = "RAW" if emg.output == "raw" else "ENV"
        kind = KINDS["emg"]
        kind = replace(kind, pins={pin: kind.pins[pin] for pin in (output, *self.powered)})
        for number, pin in enumerate(emg.pins, 1):
            self.circuit.begin(f"Muscle sensor emg{number}")
            self.use(pin, f"EMG{number}", "input")
            self.circuit.add(kind, {output: f"EMG{number}", **self.powered})

    def radio(self) -> None:
        circuit = self.circuit
        circuit.begin("Radio, whose input takes 3.3 V")
        self.use(1, "TX", "output")
        circuit.resistor(1000, "TX", "TX_3V3")
        circuit.add(KINDS["hc05"], {"TXD": "BT_TX", "RXD": "TX_3V3", "VCC": self.supply, "GND": "GND"})
        circuit.resistor(1800, "TX_3V3", "GND")
        # A Nano's USB chip and its LED pull D0 up harder than an HC-05 may pull it down. This gate drives
        # only lows, and lets go otherwise, so USB also works while the radio is idle.
        circuit.begin("Buffer, which pulls D0 low for the radio")
        self.use(0, "RX", "input")
        circuit.resistor(10_000, "RX", self.supply)
        grounded = dict.fromkeys(("1A to 4A", "2OE to 4OE", "GND"), "GND")
        circuit.add(KINDS["buffer"], {"1Y": "RX", "1OE": "BT_TX", "VCC": self.supply, **grounded})

    def bus(self) -> None:
        board, circuit = self.board, self.circuit
        if not board.i2c:
            return
        circuit.begin("I²C bus, pulled up by its modules")
        self.use(board.i2c.sda, "SDA", "bidirectional")
        self.use(board.i2c.scl, "SCL", "open_collector")
        nets = {"SDA": "SDA", "SCL": "SCL", **self.powered}
        if board.clock:
            circuit.add(KINDS["ds3231"], nets)
        if board.imu:
            circuit.begin("Motion sensor")
            circuit.add(KINDS["mpu6050"], nets | {"AD0": self.supply if board.imu.address & 1 else "GND"})

    def feedback(self) -> None:
        board, circuit = self.board, self.circuit
        if board.button or board.led:
            circuit.begin("Controls")
        if board.button:
            self.use(board.button.pin, "BUTTON", "input")
            circuit.add(KINDS["button"], ("BUTTON", "GND"))
        if board.led:
            self.use(board.led.pin, "LED", "output")
            circuit.resistor(1000, "LED", "LED_A")
            circuit.add(KINDS["led"], ("LED_A", "GND"))
        if board.motor:
            circuit.begin("Vibration")
            self.use(board.motor.pin, "MOTOR", "output")
            circuit.resistor(470, "MOTOR", "BASE")
            circuit.add(KINDS["transistor"], {"B": "BASE", "C": "MOTOR_LOW", "E": "GND"})
            circuit.resistor(10_000, "BASE", "GND")  # holds the motor off while the chip starts
            circuit.add(KINDS["motor"], ("MOTOR_LOW", self.supply))
            circuit.add(KINDS["diode"], ("MOTOR_LOW", self.supply))

    def power(self) -> None:
        board, circuit = self.board, self.circuit
        circuit.begin("Supply")
        circuit.use(self.supply, self.supply, "power_in")
        circuit.use("GND", "GND", "power_in")
        regulator = KINDS["regulator5" if board.is_avr else "regulator3"]
        circuit.add(regulator, {"VOUT": "REGULATED", "VIN": "VBAT", "GND": "GND"})
        # With this pole open, the controller's USB cannot drive the regulator's output.
        after_regulator = circuit.add(KINDS["switch"], ("REGULATED", self.supply), "power, pole A")
        circuit.begin("Battery and charger")
        if board.battery:
            self.use(board.battery.pin, "VSENSE", "input")
            circuit.resistor(board.battery.top_ohms, "VSENSE", "VBAT")
            circuit.resistor(board.battery.bottom_ohms, "VSENSE", "GND")
            circuit.add(KINDS["capacitor"], ("VSENSE", "GND"))
        pads = {"OUT+": "OUT", "OUT-": "GND", "B+": "CELL+", "B-": "CELL-", "PROG": "PROG"}
        circuit.add(KINDS["charger"], pads)
        circuit.add(KINDS["switch"], ("OUT", "VBAT"), "power, pole B").ref = after_regulator.ref + "B"
        after_regulator.ref += "A"
        circuit.add(KINDS["cell"], ("CELL+", "CELL-"))
        circuit.resistor(PROGRAM_OHMS, "PROG", "GND")


def design(board: Board) -> Circuit:
    sources = [source for source in (board.fsr, board.emg) if source]
    drawable = (
        board.chip in KINDS
        and not any(source.mcp3208 for source in sources)
        and (not board.emg or board.emg.pins)
        and (not board.imu or board.imu.part in KINDS)
        and not board.display
    )
    if not drawable:
        raise GraspbandError(
            f"{board.name} has a chip, converter, IMU or display that the bands from modules lack, so it "
            "cannot be drawn. Add the part to hardware/tools/parts.toml and design.py."
        )
    designer = _Designer(board)
    if board.fsr:
        designer.fsrs(board.fsr)
    if board.emg:
        designer.emgs(board.emg)
    if board.label:
        designer.circuit.begin("Thumb sensor, for labels")
        designer.direct_fsr(board.label.pin, "THUMB", board.label.divider_ohms, "thumb")
    if board.link.radio == "hc05":
        designer.radio()
    designer.bus()
    designer.feedback()
    designer.power()
    return designer.circuit
