#include "adc.h"

#include <avr/interrupt.h>
#include <avr/sleep.h>

#define CLOCK_125_KHZ (F_CPU == 16000000UL ? 7 : 6)

EMPTY_INTERRUPT(ADC_vect)

uint16_t adc_read(uint8_t input)
{
    /* Going to sleep starts a conversion of the last input, and one under way ignores a change of input. */
    while (ADCSRA & _BV(ADSC))
        continue;
    ADMUX = _BV(REFS0) | input;
    cli();
    ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADIF) | _BV(ADIE) | CLOCK_125_KHZ;
    while (ADCSRA & _BV(ADSC)) {
        sei();
        sleep_cpu();
        cli();
    }
    ADCSRA = _BV(ADEN) | CLOCK_125_KHZ; /* or each such conversion would wake the chip to start another */
    sei();
    return ADC;
}
