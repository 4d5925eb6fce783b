/* The count log, which a power cut at any moment leaves whole. docs/contributing/firmware.md explains how. */
#ifndef LOG_H
#define LOG_H

#include <stdbool.h>

#include "messages.h"

/* Makes an empty log in an EEPROM that holds anything. */
void log_format(void);

/* False if the log was damaged, and an earlier state of it had to do. */
bool log_load(void);

uint16_t log_id(void);
uint32_t log_total(void);

/* The grasp is safe when this returns, and with it the time that the grasps before it were held. */
void log_add_grasp(uint32_t hour);
void log_add_second(uint32_t hour);

/* Call at the end of each minute, worn or not. What it adds is safe within six minutes. */
void log_end_minute(uint32_t hour, bool worn, bool doubtful);

/* Safe when this returns. */
void log_add_grade(uint32_t hour, uint8_t grade);

/* Makes all that has been added safe. */
void log_save(void);

void log_describe(struct open_log_reply *reply);
bool log_read(uint32_t number, struct hour_record *record);
/* The first calibration in a record of that number or a later one. */
bool log_find_grade(uint32_t number, struct calibration_record *found);
uint16_t log_grasps_in_day(uint32_t first_hour);
void log_erase(uint16_t new_id);

#endif
