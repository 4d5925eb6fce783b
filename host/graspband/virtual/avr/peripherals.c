/* The ports, UART, ADC, TWI master and EEPROM, register by register and with the data sheet's timing.
 *
 * simavr 1.6's own send 11 bits to the byte, scale by 1023, give wrong TWI status codes and write EEPROM in no time. */
#include <string.h>

#include "chip.h"

enum {
    PINB = 0x23, PINC = 0x26, PIND = 0x29, /* each is followed by its DDR and its PORT */
    EECR = 0x3F, EEDR, EEARL, EEARH,
    ADCL = 0x78, ADCH, ADCSRA, ADCSRB, ADMUX,
    TWBR = 0xB8, TWSR, TWAR, TWDR, TWCR,
    UCSRA = 0xC0, UCSRB, UBRRL = 0xC4, UBRRH, UDR,
};
enum { EERE = 1, EEPE = 2, EEMPE = 4, EERIE = 8 };
enum { ADPS = 7, ADIF = 0x10, ADSC = 0x40, ADEN = 0x80 };
enum { TWEN = 4, TWSTO = 0x10, TWSTA = 0x20, TWEA = 0x40, TWINT = 0x80 };
enum { U2X = 2, UDRE = 0x20, RXC = 0x80, TXEN = 8, RXEN = 0x10 };
enum { RX_VECTOR = 18, UDRE_VECTOR = 19, ADC_VECTOR = 21, EE_READY_VECTOR = 22 };
enum { EEPROM_WRITE_US = 3400 };

#define ON_WRITE(name) static void name(avr_t *avr, avr_io_addr_t address, uint8_t value, void *chip_)
#define ON_READ(name) static uint8_t name(avr_t *avr, avr_io_addr_t address, void *chip_)
#define ON_TIME(name) static avr_cycle_count_t name(avr_t *avr, avr_cycle_count_t when, void *chip_)
#define CHIP ((chip_t *)chip_)
#define STATE (CHIP->state)

static void interrupt(avr_t *avr, uint8_t number)
{
    for (int i = 0; i < avr->interrupts.vector_count; i++)
        if (avr->interrupts.vector[i]->vector == number)
            avr_raise_interrupt(avr, avr->interrupts.vector[i]);
}

/* ---- Ports ---- */

static uint32_t all_ports(const avr_t *avr, int offset)
{
    return avr->data[PIND + offset] | avr->data[PINB + offset] << 8 | avr->data[PINC + offset] << 16;
}

ON_WRITE(write_port)
{
    avr->data[address] = value;
    const uint32_t driven = all_ports(avr, 1), high = driven & all_ports(avr, 2), low = driven & ~high;
    const uint32_t changed = (high ^ STATE.high_pins) | (low ^ STATE.low_pins);
    STATE.high_pins = high;
    STATE.low_pins = low;
    if (changed & CHIP->shared.select_pins)
        STATE.selected_at = avr->cycle;
    if (changed & ~CHIP->shared.select_pins)
        CHIP->shared.pins_changed(high, low);
}

/* An input without its pull-up reads low. */
ON_READ(read_pins)
{
    const int shift = address == PIND ? 0 : address == PINB ? 8 : 16;
    return avr->data[address + 2] & ~(CHIP->shared.grounded_pins >> shift);
}

/* ---- UART: 8N1, with one byte waiting behind the transmitter and two behind the receiver ---- */

static avr_cycle_count_t byte_cycles(const avr_t *avr)
{
    return 10 * (avr->data[UCSRA] & U2X ? 8 : 16) * ((avr->data[UBRRH] << 8 | avr->data[UBRRL]) + 1);
}

/* The UART's interrupts stay raised for as long as their cause does. */
static void uart_interrupts(avr_t *avr)
{
    if (avr->data[UCSRA] & UDRE)
        interrupt(avr, UDRE_VECTOR);
    if (avr->data[UCSRA] & RXC)
        interrupt(avr, RX_VECTOR);
}

ON_TIME(byte_sent)
{
    queue_t *queue = &CHIP->from_chip;
    queue->bytes[queue->in++] = STATE.shifted;
    if (avr->data[UCSRA] & UDRE)
        return STATE.shifting = 0;
    STATE.shifted = STATE.waiting;
    interrupt(avr, UDRE_VECTOR);
    return when + byte_cycles(avr);
}

ON_WRITE(write_udr)
{
    if (!(avr->data[UCSRB] & TXEN) || !(avr->data[UCSRA] & UDRE))
        return;
    if (STATE.shifting) {
        STATE.waiting = value;
        avr->data[UCSRA] &= ~UDRE;
        return;
    }
    STATE.shifting = 1;
    STATE.shifted = value;
    avr_cycle_timer_register(avr, byte_cycles(avr), byte_sent, CHIP);
    uart_interrupts(avr);
}

ON_TIME(byte_arrived)
{
    queue_t *queue = &CHIP->to_chip;
    const uint8_t byte = queue->bytes[queue->out++];
    if (avr->data[UCSRB] & RXEN && STATE.received_count < sizeof STATE.received) {
        STATE.received[STATE.received_count++] = byte;
        interrupt(avr, RX_VECTOR);
    }
    return queue->out == queue->in ? 0 : when + byte_cycles(avr);
}

ON_READ(read_udr)
{
    const uint8_t byte = STATE.received[0];
    STATE.received[0] = STATE.received[1];
    if (STATE.received_count && --STATE.received_count)
        interrupt(avr, RX_VECTOR);
    else
        avr->data[UCSRA] &= ~RXC;
    return byte;
}

ON_WRITE(write_uart_control)
{
    avr->data[address] = address == UCSRA ? (avr->data[UCSRA] & ~U2X) | (value & U2X) : value;
    uart_interrupts(avr);
}

/* ---- ADC: 13 clocks to convert, or 25 the first time; the input is held 11.5 clocks before the end ---- */

static avr_cycle_count_t adc_clock_cycles(const avr_t *avr)
{
    return avr->data[ADCSRA] & ADPS ? 1 << (avr->data[ADCSRA] & ADPS) : 2;
}

ON_TIME(converted)
{
    avr->data[ADCL] = STATE.conversion & 0xFF;
    avr->data[ADCH] = STATE.conversion >> 8;
    avr->data[ADCSRA] &= ~ADSC;
    interrupt(avr, ADC_VECTOR);
    return 0;
}

ON_TIME(held)
{
    const int code = CHIP->shared.convert(STATE.adc_input, STATE.high_pins, when - STATE.selected_at);
    STATE.conversion = code < 0 ? 0 : code > 1023 ? 1023 : code;
    avr_cycle_timer_register(avr, adc_clock_cycles(avr) * 23 / 2, converted, CHIP);
    return 0;
}

ON_WRITE(write_adcsra)
{
    const uint8_t before = avr->data[ADCSRA];
    avr->data[ADCSRA] = (value & ~ADIF) | (before & ADSC) | (before & ~value & ADIF);
    if (!(value & ADEN)) {
        STATE.adc_warm = 0;
        avr->data[ADCSRA] &= ~ADSC;
    } else if (value & ADSC && !(before & ADSC)) {
        STATE.adc_input = avr->data[ADMUX] & 15; /* a later choice applies to the next conversion */
        avr_cycle_timer_register(avr, adc_clock_cycles(avr) * (STATE.adc_warm ? 3 : 27) / 2, held, CHIP);
        STATE.adc_warm = 1;
    }
}

/* Entering idle sleep starts a conversion, if the ADC is on and not busy. */
void peripherals_enter_idle(chip_t *chip)
{
    avr_t *avr = chip->avr;
    if ((avr->data[ADCSRA] & (ADEN | ADSC)) == ADEN)
        write_adcsra(avr, ADCSRA, (avr->data[ADCSRA] & ~ADIF) | ADSC, chip);
}

/* ---- TWI, as a polled master ---- */

enum { STARTED = 0x08, RESTARTED = 0x10, WRITE_ADDRESSED = 0x18, WRITTEN = 0x28, READ_ADDRESSED = 0x40, READ = 0x50 };
enum { NOT_ACKNOWLEDGED = 8 }; /* added to the last four */

ON_TIME(twi_done)
{
    avr->data[TWSR] = STATE.twi_status;
    avr->data[TWCR] |= TWINT;
    return 0;
}

ON_WRITE(write_twcr)
{
    const int is_addressing = STATE.twi_status == STARTED || STATE.twi_status == RESTARTED;
    const int is_reading = STATE.twi_status >= READ_ADDRESSED;
    int answer, bits = 9;
    avr->data[TWCR] = value & ~TWINT;
    if (!(value & TWEN)) {
        STATE.twi_open = 0;
        avr_cycle_timer_cancel(avr, twi_done, CHIP);
    }
    if (!(value & TWEN) || !(value & TWINT))
        return;
    if (value & TWSTO) {
        STATE.twi_open = 0;
        if (CHIP->shared.twi(TWI_STOP, 0) != TWI_HELD)
            avr->data[TWCR] &= ~TWSTO;
        return;
    }
    if (value & TWSTA) {
        answer = CHIP->shared.twi(TWI_START, 0);
        STATE.twi_status = STATE.twi_open ? RESTARTED : STARTED;
        STATE.twi_open = bits = 1;
    } else if (is_reading) {
        avr->data[TWDR] = answer = CHIP->shared.twi(TWI_READ, 0);
        STATE.twi_status = READ + (value & TWEA ? 0 : NOT_ACKNOWLEDGED);
    } else {
        answer = CHIP->shared.twi(is_addressing ? TWI_ADDRESS : TWI_WRITE, avr->data[TWDR]);
        STATE.twi_status = !is_addressing ? WRITTEN : avr->data[TWDR] & 1 ? READ_ADDRESSED : WRITE_ADDRESSED;
        STATE.twi_status += answer == TWI_NO_ANSWER ? NOT_ACKNOWLEDGED : 0;
    }
    if (answer != TWI_HELD)
        avr_cycle_timer_register(avr, bits * (16 + 2 * avr->data[TWBR]), twi_done, CHIP);
}

/* ---- EEPROM: a write erases its byte first, and a reset does not stop it ---- */

static void finish_eeprom_write(chip_t *chip)
{
    if (chip->shared.eeprom_writing >= 0)
        chip->shared.eeprom[chip->shared.eeprom_writing] = chip->state.eeprom_byte;
    chip->shared.eeprom_writing = -1;
}

ON_TIME(eeprom_written)
{
    finish_eeprom_write(CHIP);
    avr->data[EECR] &= ~EEPE;
    interrupt(avr, EE_READY_VECTOR);
    return 0;
}

ON_WRITE(write_eecr)
{
    shared_t *shared = &CHIP->shared;
    const int cell = (avr->data[EEARH] << 8 | avr->data[EEARL]) % EEPROM_BYTES;
    avr->data[EECR] = (avr->data[EECR] & EEPE) | (value & EERIE);
    if (avr->data[EECR] & EEPE)
        return;
    if (value & EEPE && avr->cycle <= STATE.eeprom_armed_until) {
        STATE.eeprom_byte = avr->data[EEDR];
        shared->eeprom[cell] = 0xFF;
        shared->eeprom_writing = cell;
        shared->eeprom_writes[cell]++;
        avr->data[EECR] |= EEPE;
        avr_cycle_timer_register_usec(avr, EEPROM_WRITE_US, eeprom_written, CHIP);
        return;
    }
    if (value & EEMPE)
        STATE.eeprom_armed_until = avr->cycle + 4;
    if (value & EERE)
        avr->data[EEDR] = shared->eeprom[cell];
    if (value & EERIE)
        interrupt(avr, EE_READY_VECTOR);
}

/* ---- Wiring ---- */

static void take_over(chip_t *chip, avr_io_addr_t address, avr_io_read_t read, avr_io_write_t write)
{
    const int io = AVR_DATA_TO_IO(address);
    chip->avr->io[io].r.c = read;
    chip->avr->io[io].w.c = write;
    chip->avr->io[io].r.param = chip->avr->io[io].w.param = chip;
}

void peripherals_attach(chip_t *chip)
{
    static const avr_io_addr_t plain[] = {ADCL, ADCH, ADCSRB, ADMUX, TWBR, TWSR, TWDR, UBRRL, UBRRH};
    for (unsigned i = 0; i < sizeof plain / sizeof *plain; i++)
        take_over(chip, plain[i], NULL, NULL);
    for (avr_io_addr_t pins = PINB; pins <= PIND; pins += 3) {
        take_over(chip, pins, read_pins, NULL);
        take_over(chip, pins + 1, NULL, write_port);
        take_over(chip, pins + 2, NULL, write_port);
    }
    take_over(chip, UDR, read_udr, write_udr);
    take_over(chip, UCSRA, NULL, write_uart_control);
    take_over(chip, UCSRB, NULL, write_uart_control);
    take_over(chip, ADCSRA, NULL, write_adcsra);
    take_over(chip, TWCR, NULL, write_twcr);
    take_over(chip, EECR, NULL, write_eecr);
}

void peripherals_reset(chip_t *chip)
{
    finish_eeprom_write(chip);
    memset(&chip->state, 0, sizeof chip->state);
    chip->avr->data[UCSRA] = UDRE;
    chip->avr->data[UCSRB] = 0;
    chip->shared.pins_changed(0, 0);
}

void peripherals_listen(chip_t *chip)
{
    if (chip->to_chip.in != chip->to_chip.out && !avr_cycle_timer_status(chip->avr, byte_arrived, chip))
        avr_cycle_timer_register(chip->avr, byte_cycles(chip->avr), byte_arrived, chip);
}
