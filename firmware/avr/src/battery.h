/* The cell. When it is low the wearer is told. When it is flat the band stops sampling, saves its log and
 * so has nothing more to write as the supply fails. It still answers a host, and goes on once it is charged. */
#ifndef BATTERY_H
#define BATTERY_H

#include <stdbool.h>

void battery_each_beat(void);
bool battery_is_flat(void);

#endif
