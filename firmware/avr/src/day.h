/* The wearer's day: keeps the time, and files grasps and minutes under their hour. */
#ifndef DAY_H
#define DAY_H

#include "messages.h"

void day_start(void);
void day_each_second(void);

/* Brings the log up to what the model has counted. */
void day_file_grasps(void);

void day_set_clock(const struct set_clock_request *request);

/* 0, or the reason to refuse. */
uint8_t day_erase(const struct erase_log_request *request);

#endif
