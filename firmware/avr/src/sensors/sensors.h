/* Every sensor, behind the calls that the rest of the firmware makes. */
#ifndef SENSORS_H
#define SENSORS_H

#include "../streams.h"

/* Waits until the sensors that answer are ready, so that their first samples are not missed. */
void sensors_start(void);

/* Call eight times a second: retries what has failed, and measures the battery. */
void sensors_maintain(void);

/* A value for each of the stream's channels, or false if its sensor has failed or the battery is flat. */
bool sensors_read(const __flash struct stream *stream, uint32_t due_us, int16_t *values);

#endif
