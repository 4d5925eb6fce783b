/* An ATmega328P on libsimavr, as a shared library that chip.py drives.
 *
 * simavr supplies the processor, the timers and self-programming. Its other peripherals differ from the chip in
 * ways that firmware would notice, so peripherals.c replaces them. */
#ifndef CHIP_H
#define CHIP_H

#include <stdint.h>

#include <simavr/sim_avr.h>

enum { EEPROM_BYTES = 1024, QUEUE_BYTES = 1 << 16 };
enum twi_step { TWI_START, TWI_STOP, TWI_ADDRESS, TWI_WRITE, TWI_READ };
enum { TWI_NO_ANSWER = -1, TWI_HELD = -2 };

/* What Python sees and sets: _Shared in chip.py has the same fields. Pins are bits: D0-D7, B0-B7, C0-C7. */
typedef struct {
    int (*convert)(int input, uint32_t high_pins, uint64_t settled_cycles);
    int (*twi)(int step, int byte); /* a byte that was read, 0 for an acknowledge, or one of the two above */
    void (*pins_changed)(uint32_t high_pins, uint32_t low_pins);
    uint8_t *eeprom, *flash, *ram;
    uint64_t *cycle;
    uint64_t slept_cycles;
    uint32_t select_pins;   /* a multiplexer's: their changes are timed, and not reported */
    uint32_t grounded_pins; /* pulled low from outside */
    int32_t eeprom_writing; /* the address of the write under way, or -1 */
    uint32_t eeprom_writes[EEPROM_BYTES];
} shared_t;

typedef struct {
    uint8_t bytes[QUEUE_BYTES];
    uint16_t in, out;
} queue_t;

typedef struct {
    shared_t shared;
    avr_t *avr;
    queue_t to_chip, from_chip;
    struct {
        avr_cycle_count_t selected_at, eeprom_armed_until;
        uint32_t high_pins, low_pins;
        uint16_t conversion;
        uint8_t adc_warm, adc_input, eeprom_byte, twi_status, twi_open;
        uint8_t shifting, shifted, waiting, received[2], received_count;
    } state; /* cleared by a reset */
} chip_t;

void peripherals_attach(chip_t *chip);
void peripherals_reset(chip_t *chip);
void peripherals_listen(chip_t *chip);
void peripherals_enter_idle(chip_t *chip);

#endif
