import pytest

from graspband.bands.streams import link_shortfall
from graspband.boards import load_board, reference_boards
from graspband.errors import BandError
from graspband.files import shipped


@pytest.fixture
def edited(tmp_path):
    def write(name, old="", new="", encoding="utf-8"):
        text = (shipped("hardware") / name / "board.toml").read_text(encoding="utf-8")
        assert old in text
        path = tmp_path / "mine.toml"
        path.write_bytes(text.replace(old, new, 1).encode(encoding))
        return path

    return write


@pytest.fixture
def written(tmp_path):
    def write(chip, body, pins="[32]"):
        module = 'module = "uno"' if chip == "atmega328p" else ""
        sensor = "" if "[fsr]" in body else f"[fsr]\nrate_hz = 50\npins = {pins}"
        path = tmp_path / "mine.toml"
        path.write_text(f'name = "mine"\nchip = "{chip}"\n{module}\n{body}\n{sensor}\n')
        return path

    return write


def test_each_reference_board_is_named_for_its_folder_and_has_a_clock():
    assert {"nano-fsr16", "esp32-fsr16", "esp32s3-emg8"} <= set(reference_boards())
    assert all(load_board(name).name == name and load_board(name).clock for name in reference_boards())


def test_the_emg_board_reads_eight_signed_channels_at_500_hz():
    (stream,) = load_board("esp32s3-emg8").streams
    assert (stream.channels[-1], stream.rate_hz, stream.limits) == ("emg8", 500, (-2048, 2047))


IMU = '[i2c]\nsda = 21\nscl = 22\n[imu]\npart = "mpu6050"\naddress = 0x68\n'


@pytest.mark.parametrize(
    ("chip", "body", "pins", "message"),
    [
        ("esp32", "[led]\npin = 32", "[32]", "GPIO32 is used twice, by fsr.pins and led.pin"),
        ("esp32", "", "[25]", "GPIO25, which is on ADC2"),
        ("esp32s3", "", "[11]", "GPIO11, which is on ADC2"),
        ("esp32c3", "", "[5]", "GPIO5, which is on ADC2"),
        ("esp32", "", "[21]", "has no ADC. Choose from GPIO32 to GPIO39"),
        ("esp32", "[motor]\npin = 34", "[32]", "input-only"),
        ("esp32", "[button]\npin = 39", "[32]", "no pull-up"),
        ("esp32", "[led]\npin = 12", "[32]", "strapping pin"),
        ("esp32c3", "", "[2]", "strapping pin"),
        ("esp32", "[led]\npin = 6", "[32]", "taken by flash"),
        ("esp32s3", "[led]\npin = 43", "[1]", "GPIO43, which is taken by the serial port.*link.console"),
        ("esp32c3", "[led]\npin = 20", "[1]", "GPIO20, which is taken by the serial port"),
        ("esp32s3", '[link]\nconsole = "usb"\n[led]\npin = 19', "[1]", "taken by USB"),
        ("esp32", '[link]\nconsole = "usb"', "[32]", "no USB of its own"),
        ("esp32", "[led]\npin = 41", "[32]", "does not have"),
        ("esp32", "[led]\npin = true", "[32]", "led.pin"),
        ("esp32", "[led]\npinn = 4", "[32]", r"led.pinn is an unknown key. Did you mean pin\?"),
        ("esp32", "[fsr]\npins = [32]", "", "fsr.rate_hz is missing"),
        ("esp32", "[fsr]\nrate_hz = nan\npins = [32]", "", "fsr.rate_hz"),
        ("esp32", "[fsr]\nrate_hz = 50", "", "exactly one source"),
        ("esp32", "[fsr]\nrate_hz = 50\nmcp3208 = {cs = 4}", "", r"Add \[spi\]"),
        ("esp32", "[fsr]\nrate_hz = 2000\npins = [32, 33, 34, 35]", "", "the link carries 10368"),
        ("esp32", IMU + "[clock]", "[32]", "both at 0x68"),
        ("esp32", '[link]\nradio = "ble"', "[32]", r"Add \[button\]"),
        ("esp32", "format = 2", "[32]", "Upgrade graspband"),
        ("atmega328p", "", '["A6"]', "A6, which the uno does not have"),
        ("atmega328p", '[led]\npin = "D1"', '["A0"]', "serial port"),
        ("atmega328p", '[i2c]\nsda = "A4"\nscl = "A5"', '["A4"]', "A4 is used twice"),
        ("atmega328p", '[link]\nradio = "ble"', '["A0"]', "no BLE"),
        # 4 conversions of 104 us, 2000 times a second.
        ("atmega328p", "[fsr]\nrate_hz = 2000\npins = [14, 15, 16, 17]", "", "cannot keep up .* 83%"),
    ],
)
def test_a_board_that_its_chip_cannot_be_is_refused(written, chip, body, pins, message):
    with pytest.raises(BandError, match=message):
        load_board(written(chip, body, pins))


def test_a_strapping_pin_can_be_allowed(written):
    assert load_board(written("esp32", "allow_strapping = [2]\n[led]\npin = 2")).led.pin == 2


@pytest.mark.parametrize(("chip", "pin"), [("esp32s3", 43), ("esp32s3", 44), ("esp32c3", 21)])
def test_a_console_on_usb_frees_the_serial_pins(written, chip, pin):
    assert load_board(written(chip, f'[link]\nconsole = "usb"\n[led]\npin = {pin}', "[1]")).led.pin == pin


def test_115200_baud_is_refused_at_8_mhz(edited):
    path = edited("nano-fsr16", '"nanoatmega328new"', '"pro8MHzatmega328"')
    path.write_text(
        path.read_text(encoding="utf-8").replace("baud = 57600", "baud = 115200"), encoding="utf-8"
    )
    with pytest.raises(BandError, match=r"115200 baud.* 3\.5%"):
        load_board(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_the_same_board(edited, encoding):
    assert load_board(edited("nano-fsr16", "\n", "\r\n", encoding)) == load_board("nano-fsr16")


def test_an_unknown_name_lists_the_reference_boards():
    with pytest.raises(BandError, match=r"no board nano.*esp32-fsr16"):
        load_board("nano")


def test_a_link_that_is_too_slow_says_what_would_fit():
    # By hand: 14 bytes round each report, 20 of FSRs and 2 of the label, 50 times a second.
    streams = load_board("nano-fsr16").streams
    assert link_shortfall(streams, 5760) is None
    assert link_shortfall(streams, 1920) == (
        "the streams need 2500 bytes/s and the link carries 1728. What would fit: fsr alone; "
        "or fsr at 34 Hz with label at 34 Hz; or a serial link of 27778 baud or more"
    )
