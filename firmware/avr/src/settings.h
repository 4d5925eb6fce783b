/* What the band keeps beside its log. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include <stdbool.h>

#include "messages.h"

extern struct settings_record settings;

/* Loads the settings and the log, and first makes both if the EEPROM holds something else. Answers as log_load. */
bool settings_load_all(void);

/* A power cut leaves either the old settings or the new. */
void settings_save(void);

#endif
