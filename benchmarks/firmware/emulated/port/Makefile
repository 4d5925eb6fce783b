# A 32-bit MicroPython for one of the ESP32's instruction sets:
# make ARCH=rv32imc|xtensawin MP=path/to/micropython/source BUILD=folder
include $(MP)/py/mkenv.mk
include $(TOP)/py/py.mk

ifeq ($(ARCH),rv32imc)
CROSS_COMPILE = riscv64-unknown-elf-
SPECS = picolibc.specs
MACHINE = -march=rv32imc -mabi=ilp32
LINK = -march=rv32im -mabi=ilp32
else
CROSS_COMPILE = xtensa-lx106-elf-
SPECS = /usr/lib/xtensa-lx106-elf/picolibc.specs
MACHINE = -mlongcalls -mtext-section-literals
OBJ += $(BUILD)/windows.o
$(BUILD)/py/persistentcode.o: CFLAGS += -Dmp_fun_table=windowed_table
endif

CFLAGS += --specs=$(SPECS) $(MACHINE) -I. -I$(TOP) -I$(BUILD) -std=gnu99 -O2 -DNDEBUG
CFLAGS += -ffunction-sections -fdata-sections
CSUPEROPT = -O2
OURS = main.c clock.c peripherals.c
$(addprefix $(BUILD)/, $(OURS:.c=.o)): CFLAGS += -Wall -Werror
SRC_C = $(OURS) extmod/modtime.c extmod/modbinascii.c extmod/modjson.c extmod/modframebuf.c
SRC_QSTR += $(SRC_C)
OBJ += $(PY_CORE_O) $(addprefix $(BUILD)/, $(SRC_C:.c=.o))
WRAPPED = --wrap=gc_alloc,--wrap=mp_setup_code_state

$(BUILD)/micropython: $(OBJ)
	$(Q)$(CC) --specs=$(SPECS) $(LINK) -nostartfiles -Tlink.ld \
	    -Wl,--gc-sections,--no-relax,--no-warn-rwx-segments,$(WRAPPED) -o $@ $^ -lm

include $(TOP)/py/mkrules.mk
