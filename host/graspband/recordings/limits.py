"""The limits past which a file is refused. docs/reference/formats.md lists them."""

MAX_BYTES = 2 * 2**30
# Signals pack by 2 to 30 times, and a bomb by 100 to 1000. Small files may pack as well as they like.
MAX_PACKING = 80
FREE_BYTES = 16 * 2**20
# Parsed JSON takes up to 30 times its bytes.
MAX_JSON_BYTES = 128 * 2**20
MAX_HDF5_OBJECTS = 100_000
MAX_FOLDER_FILES = 20_000
MAX_COLUMNS = 1024
MAX_LINE_BYTES = 64 * 2**10
MAX_LABELS = 1000
MAX_LABEL_CHARACTERS = 200
MIN_RATE_HZ, MAX_RATE_HZ = 1e-3, 1e6

MAX_SETTINGS_BYTES = 256 * 2**10
MAX_SETTINGS_LINE = 2000
MAX_NESTING = 16
