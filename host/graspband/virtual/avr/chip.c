#include "chip.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* simavr does not check addresses, and half-written firmware can name any. */
enum { DATA_SPACE_BYTES = 1 << 17, PROGRAM_SPACE_BYTES = 1 << 18 };
enum { CYCLES_BETWEEN_CHECKS = 1000, SLEEP_OPCODE = 0x9588 };

static void stay_quiet(avr_t *avr, const int level, const char *format, va_list arguments)
{
    (void)avr, (void)level, (void)format, (void)arguments;
}

static void count_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
    ((chip_t *)avr->custom.data)->shared.slept_cycles += cycles;
}

static avr_cycle_count_t end_of_run(avr_t *avr, avr_cycle_count_t when, void *unused)
{
    (void)avr, (void)unused;
    return when + 1; /* fires again at once, or a sleeping chip would run on to its next interrupt */
}

chip_t *chip_new(uint32_t clock_hz)
{
    avr_global_logger_set(stay_quiet);
    chip_t *chip = calloc(1, sizeof *chip);
    avr_t *avr = chip->avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr->frequency = clock_hz;
    avr->codeend = avr->flashend;
    avr->custom.data = chip;
    avr->sleep = count_sleep;
    free(avr->data);
    free(avr->flash);
    chip->shared.ram = avr->data = calloc(1, DATA_SPACE_BYTES);
    chip->shared.flash = avr->flash = memset(malloc(PROGRAM_SPACE_BYTES), 0xFF, PROGRAM_SPACE_BYTES);
    chip->shared.cycle = &avr->cycle;
    chip->shared.eeprom_writing = -1;
    peripherals_attach(chip);
    return chip;
}

void chip_free(chip_t *chip)
{
    avr_terminate(chip->avr);
    free(chip->avr);
    free(chip);
}

void chip_reset(chip_t *chip, uint32_t start_address)
{
    avr_t *avr = chip->avr;
    const avr_cycle_count_t cycle = avr->cycle;
    avr->reset_pc = start_address;
    avr_reset(avr);
    avr->cycle = cycle;
    avr->run_cycle_limit = CYCLES_BETWEEN_CHECKS;
    peripherals_reset(chip);
}

static int is_about_to_sleep(avr_t *avr)
{
    const unsigned next = avr->flash[avr->pc] | avr->flash[avr->pc + 1] << 8;
    return avr->state == cpu_Running && next == SLEEP_OPCODE && !avr_has_pending_interrupts(avr);
}

/* Time passes for a chip that has crashed, too. Returns the address of the next instruction, or -1 after a crash. */
int32_t chip_run(chip_t *chip, uint64_t cycles)
{
    avr_t *avr = chip->avr;
    const avr_cycle_count_t end = avr->cycle + cycles;
    avr_cycle_timer_register(avr, cycles, end_of_run, NULL);
    peripherals_listen(chip);
    while (avr->cycle < end) {
        if ((avr->state != cpu_Running && avr->state != cpu_Sleeping) || avr->pc > avr->flashend) {
            avr->cycle = end;
            return -1;
        }
        if (is_about_to_sleep(avr))
            peripherals_enter_idle(chip);
        avr_run(avr);
        /* Once interrupts are enabled, the chip runs one instruction before it serves one. simavr would run two. */
        if (avr->interrupt_state < 0)
            avr->interrupt_state = (int8_t)avr_has_pending_interrupts(avr);
    }
    return (int32_t)avr->pc;
}

/* How many bytes are still on their way to the chip, once these have joined them. */
int chip_write(chip_t *chip, const uint8_t *bytes, int length)
{
    queue_t *queue = &chip->to_chip;
    for (int i = 0; i < length && (uint16_t)(queue->in + 1) != queue->out; i++)
        queue->bytes[queue->in++] = bytes[i];
    return (uint16_t)(queue->in - queue->out);
}

int chip_read(chip_t *chip, uint8_t bytes[QUEUE_BYTES])
{
    queue_t *queue = &chip->from_chip;
    int length = 0;
    while (queue->out != queue->in)
        bytes[length++] = queue->bytes[queue->out++];
    return length;
}
